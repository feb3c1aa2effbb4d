#include "host/io/input_file.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "host/base/error.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path), piece_(1 << 16, '\0') {
  file_ = path == "-" ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path.c_str(), "rbe");
  if (file_ == nullptr) {
    throw InputError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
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
