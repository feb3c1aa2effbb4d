#include "host/base/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "host/base/error.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace fs = std::filesystem;

void Extent::add(std::string_view more) {
  if (more.empty()) return;
  bytes += more.size();
  checksum = static_cast<std::uint32_t>(
      crc32_z(checksum, reinterpret_cast<const Bytef*>(more.data()), more.size()));
}

OutputFile::OutputFile(const std::string& name, Partial partial)
    : name_(name.empty() ? "standard output" : name) {
  std::error_code ignored;
  const fs::file_status status = fs::status(name, ignored);
  if (name.empty() || name == "/dev/stdout") {
    descriptor_ = dup(STDOUT_FILENO);
  } else if (fs::exists(status) && !fs::is_regular_file(status)) {
    descriptor_ = open(name.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    // Renaming would get round a write protection, and would replace a link in place of its file.
    if (fs::exists(status) && access(name.c_str(), W_OK) != 0) fail(errno);
    target_ = fs::exists(status) ? fs::canonical(name) : fs::path(name);
    open_partial(partial);
    if (fs::exists(status)) fs::permissions(partial_, status.permissions(), ignored);
  }
  if (descriptor_ < 0) fail(errno);
}

void OutputFile::open_partial(Partial partial) {
  const std::string path = target_.string() + ".partial";
  descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
  // Some network file systems have no locks, and give another error.
  const bool taken = flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (taken || (partial == Partial::replace && ftruncate(descriptor_, 0) != 0)) {
    const int error = errno;
    close(descriptor_);
    if (taken) throw std::runtime_error(fmt::format("another run is writing {}", name_));
    fail(error);
  }
  partial_ = path;
  keeps_ = !is_empty();
}

OutputFile::~OutputFile() {
  if (!partial_.empty() && !keeps_) unlink(partial_.c_str());
  close(descriptor_);
}

bool OutputFile::is_empty() const { return lseek(descriptor_, 0, SEEK_END) <= 0; }

bool OutputFile::continue_from(const Extent& start) {
  Extent found;
  for (std::string piece(1 << 16, '\0'); found.bytes < start.bytes; checkpoint()) {
    const ssize_t length = pread(descriptor_, piece.data(),
                                 std::min<std::uint64_t>(piece.size(), start.bytes - found.bytes),
                                 static_cast<off_t>(found.bytes));
    if (length <= 0) return false;
    found.add({piece.data(), static_cast<std::size_t>(length)});
  }
  if (found != start) return false;
  if (ftruncate(descriptor_, static_cast<off_t>(start.bytes)) != 0) fail(errno);
  extent_ = start;
  return true;
}

void OutputFile::fail(int error) const {
  if (error == EPIPE) throw ClosedPipe();
  throw std::runtime_error(fmt::format("cannot write {}: {}", name_, std::strerror(error)));
}

void OutputFile::write(std::string_view bytes) {
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) rest.remove_prefix(written), unstarted_ += written;
  }
  if (is_regular()) extent_.add(bytes);
#ifdef __linux__
  // The disk then works during the run, and flush() has little to wait for. It reports any error.
  constexpr std::size_t kWriteBackBytes = 8 << 20;
  if (is_regular() && unstarted_ > kWriteBackBytes) {
    sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
    unstarted_ = 0;
  }
#endif
}

void OutputFile::flush() {
  if (is_regular() && fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
}

void OutputFile::commit() {
  if (!is_regular()) return;
  flush();
  if (rename(partial_.c_str(), target_.c_str()) != 0) fail(errno);
  partial_.clear();
}

void write_file(const std::string& name, std::string_view text) {
  OutputFile file(name);
  file.write(text);
  file.commit();
}

void protect_input(const std::string& output, const std::string& input, std::string_view what) {
  if (std::error_code ignored; !fs::equivalent(input, output, ignored)) return;
  throw InputError(fmt::format("-o {} would overwrite {}. Choose another name.", output, what));
}

}  // namespace msmsim
