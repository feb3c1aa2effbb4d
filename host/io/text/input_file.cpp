#include "host/io/text/input_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "host/base/error.hpp"
#include "host/platform/calls.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path), piece_(1 << 16, '\0') {
  const int opened = path == "-" ? platform::copy_standard_input()
                                 : platform::open_file(path, platform::Access::read);
  if (opened < 0) throw InputError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
  file_ = gzdopen(opened, "rb");
  if (file_ == nullptr) {
    platform::close_file(opened);
    throw std::bad_alloc();
  }
}

InputFile::~InputFile() { gzclose(file_); }

std::string_view InputFile::read() {
  const int length = gzread(file_, piece_.data(), static_cast<unsigned>(piece_.size()));
  const int cause = errno;
  checkpoint();
  int status = Z_OK;
  gzerror(file_, &status);
  if (status == Z_OK) return {piece_.data(), static_cast<std::size_t>(length)};
  throw InputError(fmt::format(
      "cannot read {}: {}", name_,
      status == Z_ERRNO ? std::strerror(cause) : "the compressed file is cut short or damaged"));
}

std::string InputFile::read_all() {
  std::string text;
  for (std::string_view piece; !(piece = read()).empty();) text += piece;
  return text;
}

}  // namespace msmsim
