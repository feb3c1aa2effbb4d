#include "host/base/descriptor.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <mutex>
#include <set>

namespace msmsim {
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

Descriptor::~Descriptor() {
  if (number_ < 0) return;
  LockedFiles::all().remove(number_);
  close(number_);
}

void Descriptor::adopt(int number) {
  if (number < 0) fail();
  number_ = number;
}

void Descriptor::lock() const {
  LockedFiles::all().add(number_);
  // Some network file systems have no locks, and give another error.
  if (flock(number_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  throw std::runtime_error(fmt::format("another run is writing {}", name_));
}

void Descriptor::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void Descriptor::cut(std::uint64_t bytes) const {
  if (ftruncate(number_, static_cast<off_t>(bytes)) != 0) fail();
}

void Descriptor::fail() const {
  const int cause = errno;
  if (cause == EPIPE) throw ClosedPipe();
  throw std::runtime_error(fmt::format("cannot write {}: {}", name_, std::strerror(cause)));
}

}  // namespace msmsim
