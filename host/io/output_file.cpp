#include "host/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace msmsim {
namespace fs = std::filesystem;

OutputFile::OutputFile(const std::string& name) : name_(name.empty() ? "standard output" : name) {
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
    open_partial();
    if (fs::exists(status)) fs::permissions(partial_, status.permissions(), ignored);
  }
  if (descriptor_ < 0) fail(errno);
}

void OutputFile::open_partial() {
  const std::string partial = target_.string() + ".partial";
  descriptor_ = open(partial.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
  // Some network file systems have no locks, and give another error.
  const bool taken = flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (taken || ftruncate(descriptor_, 0) != 0) {
    const int error = errno;
    close(descriptor_);
    if (taken) throw std::runtime_error(fmt::format("another run is writing {}", name_));
    fail(error);
  }
  partial_ = partial;
}

OutputFile::~OutputFile() {
  if (!partial_.empty()) unlink(partial_.c_str());
  close(descriptor_);
}

void OutputFile::fail(int error) const {
  if (error == EPIPE) throw ClosedPipe();
  throw std::runtime_error(fmt::format("cannot write {}: {}", name_, std::strerror(error)));
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) bytes.remove_prefix(written), unstarted_ += written;
  }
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

}  // namespace msmsim
