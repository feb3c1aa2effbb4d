#ifndef _WIN32
#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>

#include "host/platform/calls.hpp"

namespace msmsim::platform {
namespace {

// A forked process shares its parent's locks. R and Python fork workers in the middle of a study,
// and those may outlive it, so each lets go of the files at once.
class LockedFiles {
 public:
  static LockedFiles& all() {
    static LockedFiles files;
    return files;
  }

  void add(int number) {
    const std::lock_guard lock(mutex_);
    numbers_.insert(number);
  }
  void remove(int number) {
    const std::lock_guard lock(mutex_);
    numbers_.erase(number);
  }

 private:
  LockedFiles() {
    pthread_atfork([] { all().mutex_.lock(); }, [] { all().mutex_.unlock(); },
                   [] { all().let_go(); });
  }

  // The numbers stay taken, so that a later close() hits nothing else.
  void let_go() {
    const int nowhere = numbers_.empty() ? -1 : open("/dev/null", O_RDONLY);
    if (nowhere >= 0) {
      for (const int number : numbers_) dup2(nowhere, number);
      close(nowhere);
    }
    mutex_.unlock();
  }

  std::mutex mutex_;
  std::set<int> numbers_;
};

}  // namespace

int open_file(const std::string& name, Access access) {
  const int flags = access == Access::read     ? O_RDONLY
                    : access == Access::device ? O_WRONLY
                                               : O_RDWR | O_CREAT | O_APPEND;
  return open(name.c_str(), flags | O_CLOEXEC, 0666);
}

int open_scratch_file(const std::string& folder) {
  std::string name = folder + "/msmsim-XXXXXX";
  const int file = mkostemp(name.data(), O_CLOEXEC);
  if (file >= 0) unlink(name.c_str());
  return file;
}

int copy_standard_input() { return dup(STDIN_FILENO); }
int copy_standard_output() { return dup(STDOUT_FILENO); }

void close_file(int file) {
  LockedFiles::all().remove(file);
  close(file);
}

bool try_lock(int file) {
  LockedFiles::all().add(file);
  return flock(file, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

std::ptrdiff_t write_some(int file, std::string_view bytes) {
  return write(file, bytes.data(), bytes.size());
}

std::ptrdiff_t read_some_at(int file, std::uint64_t offset, std::span<char> bytes) {
  return pread(file, bytes.data(), bytes.size(), static_cast<off_t>(offset));
}

std::int64_t size_of(int file) {
  struct stat status {};
  return fstat(file, &status) == 0 ? status.st_size : -1;
}

bool cut_file(int file, std::uint64_t bytes) {
  return ftruncate(file, static_cast<off_t>(bytes)) == 0;
}

void rewind_file(int file) { lseek(file, 0, SEEK_SET); }

void start_storing([[maybe_unused]] int file) {
#ifdef __linux__
  sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
}

bool finish_storing(int file) { return fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP; }

bool may_write(const std::string& name) { return access(name.c_str(), W_OK) == 0; }

bool rename_over(const std::string& from, const std::string& to) {
  return std::rename(from.c_str(), to.c_str()) == 0;
}

}  // namespace msmsim::platform
#endif
