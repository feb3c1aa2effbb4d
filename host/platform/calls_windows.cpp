// The C library's own calls would translate line ends, and cannot rename an open file. So its
// numbers only carry handles here.
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>

#include <algorithm>
#include <atomic>
#include <cerrno>

#include "host/platform/calls.hpp"
#include "host/platform/windows_text.hpp"

namespace msmsim::platform {
namespace {

constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
constexpr std::size_t kLargestTransfer = 1 << 24;

int errno_of(DWORD error) {
  switch (error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH: return ENOENT;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_WRITE_PROTECT: return EACCES;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return ENOSPC;
    case ERROR_BROKEN_PIPE:
    case ERROR_PIPE_NOT_CONNECTED:
    case ERROR_NO_DATA: return EPIPE;
    case ERROR_FILE_EXISTS: return EEXIST;
    case ERROR_INVALID_NAME: return EINVAL;
    case ERROR_FILENAME_EXCED_RANGE: return ENAMETOOLONG;
    case ERROR_TOO_MANY_OPEN_FILES: return EMFILE;
    default: return EIO;
  }
}

bool succeeded(BOOL result) {
  if (result == 0) errno = errno_of(GetLastError());
  return result != 0;
}

HANDLE handle_of(int file) { return reinterpret_cast<HANDLE>(_get_osfhandle(file)); }

int number_for(HANDLE handle) {
  if (!succeeded(handle != INVALID_HANDLE_VALUE)) return -1;
  const int file = _open_osfhandle(reinterpret_cast<std::intptr_t>(handle), _O_NOINHERIT);
  if (file < 0) CloseHandle(handle);
  return file;
}

int create(const std::string& name, DWORD access, DWORD disposition, DWORD flags = 0) {
  return number_for(
      CreateFileW(wide(name).c_str(), access, kShareAll, nullptr, disposition, flags, nullptr));
}

int copy_standard(DWORD stream) {
  HANDLE copy = nullptr;
  const HANDLE self = GetCurrentProcess();
  const bool is_copied = succeeded(
      DuplicateHandle(self, GetStdHandle(stream), self, &copy, 0, FALSE, DUPLICATE_SAME_ACCESS));
  return is_copied ? number_for(copy) : -1;
}

OVERLAPPED place_at(std::uint64_t offset) {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(offset);
  place.OffsetHigh = static_cast<DWORD>(offset >> 32);
  return place;
}

}  // namespace

int open_file(const std::string& name, Access access) {
  if (access == Access::append) return create(name, GENERIC_READ | GENERIC_WRITE, OPEN_ALWAYS);
  return create(name, access == Access::read ? GENERIC_READ : GENERIC_WRITE, OPEN_EXISTING);
}

int open_scratch_file(const std::string& folder) {
  static std::atomic<unsigned> count = 0;
  for (;;) {
    const std::string name = folder + "\\msmsim-" + std::to_string(GetCurrentProcessId()) + "-" +
                             std::to_string(++count);
    const int file = create(name, GENERIC_READ | GENERIC_WRITE, CREATE_NEW,
                            FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE);
    if (file >= 0 || errno != EEXIST) return file;
  }
}

int copy_standard_input() { return copy_standard(STD_INPUT_HANDLE); }
int copy_standard_output() { return copy_standard(STD_OUTPUT_HANDLE); }
void close_file(int file) { _close(file); }

// A lock keeps readers out too, so it covers a byte that no file reaches.
bool try_lock(int file) {
  OVERLAPPED place = place_at(std::uint64_t{1} << 62);
  constexpr DWORD kFlags = LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
  return LockFileEx(handle_of(file), kFlags, 0, 1, 0, &place) != 0 ||
         GetLastError() != ERROR_LOCK_VIOLATION;
}

std::ptrdiff_t write_some(int file, std::string_view bytes) {
  const HANDLE handle = handle_of(file);
  // Reading and cutting leave the position elsewhere.
  if (GetFileType(handle) == FILE_TYPE_DISK) SetFilePointerEx(handle, {}, nullptr, FILE_END);
  const auto size = static_cast<DWORD>(std::min(bytes.size(), kLargestTransfer));
  DWORD written = 0;
  if (!succeeded(WriteFile(handle, bytes.data(), size, &written, nullptr))) return -1;
  return written;
}

std::ptrdiff_t read_some_at(int file, std::uint64_t offset, std::span<char> bytes) {
  OVERLAPPED place = place_at(offset);
  const auto size = static_cast<DWORD>(std::min(bytes.size(), kLargestTransfer));
  DWORD read = 0;
  if (succeeded(ReadFile(handle_of(file), bytes.data(), size, &read, &place))) return read;
  return GetLastError() == ERROR_HANDLE_EOF ? 0 : -1;
}

std::int64_t size_of(int file) {
  LARGE_INTEGER size{};
  return succeeded(GetFileSizeEx(handle_of(file), &size)) ? size.QuadPart : -1;
}

bool cut_file(int file, std::uint64_t bytes) {
  FILE_END_OF_FILE_INFO end{};
  end.EndOfFile.QuadPart = static_cast<LONGLONG>(bytes);
  return succeeded(
      SetFileInformationByHandle(handle_of(file), FileEndOfFileInfo, &end, sizeof end));
}

void rewind_file(int file) { SetFilePointerEx(handle_of(file), {}, nullptr, FILE_BEGIN); }
void start_storing(int /*file*/) {}
bool finish_storing(int file) { return succeeded(FlushFileBuffers(handle_of(file))); }

// This also notices a file that a spreadsheet holds open, before the work and not after it.
bool may_write(const std::string& name) {
  const int file = create(name, GENERIC_WRITE | DELETE, OPEN_EXISTING);
  if (file >= 0) close_file(file);
  return file >= 0;
}

// A virus scanner or an indexer may hold a new file for a moment.
bool rename_over(const std::string& from, const std::string& to) {
  for (int tries = 1;; ++tries) {
    if (succeeded(MoveFileExW(wide(from).c_str(), wide(to).c_str(), MOVEFILE_REPLACE_EXISTING))) {
      return true;
    }
    if (errno != EACCES || tries == 40) return false;
    Sleep(50);
  }
}

}  // namespace msmsim::platform
#endif
