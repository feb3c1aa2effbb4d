#include "host/platform/descriptor.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>

#include "host/platform/calls.hpp"

namespace msmsim {

Descriptor::~Descriptor() {
  if (number_ >= 0) platform::close_file(number_);
}

void Descriptor::adopt(int number) {
  if (number < 0) fail();
  number_ = number;
}

void Descriptor::lock() const {
  if (platform::try_lock(number_)) return;
  throw std::runtime_error(fmt::format("another run is writing {}", name_));
}

void Descriptor::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const std::ptrdiff_t written = platform::write_some(number_, bytes);
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

std::string Descriptor::read(std::uint64_t offset, std::size_t bytes) const {
  std::string text(bytes, '\0');
  for (std::size_t done = 0; done < text.size();) {
    const std::ptrdiff_t count =
        platform::read_some_at(number_, offset + done, std::span(text).subspan(done));
    if (count < 0 && errno != EINTR) fail();
    if (count == 0) text.resize(done);
    if (count > 0) done += count;
  }
  return text;
}

std::uint64_t Descriptor::size() const {
  const std::int64_t bytes = platform::size_of(number_);
  if (bytes < 0) fail();
  return bytes;
}

void Descriptor::cut(std::uint64_t bytes) const {
  if (!platform::cut_file(number_, bytes)) fail();
}

void Descriptor::fail() const {
  const int cause = errno;
  if (cause == EPIPE) throw ClosedPipe();
  throw std::runtime_error(fmt::format("cannot write {}: {}", name_, std::strerror(cause)));
}

}  // namespace msmsim
