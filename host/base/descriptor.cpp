#include "host/base/descriptor.hpp"

#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace msmsim {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

void Descriptor::adopt(int number) {
  if (number < 0) fail();
  number_ = number;
}

void Descriptor::lock() const {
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
