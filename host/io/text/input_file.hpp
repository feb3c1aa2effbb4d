// Reads a file in pieces, and decompresses it if it is gzip.
#pragma once
#include <string>
#include <string_view>

struct gzFile_s;  // NOLINT(readability-identifier-naming)

namespace msmsim {

class InputFile {
 public:
  // The name "-" is standard input.
  explicit InputFile(const std::string& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const std::string& name() const { return name_; }
  // Empty at the end. It lasts until the next call.
  std::string_view read();
  std::string read_all();

 private:
  std::string name_, piece_;
  gzFile_s* file_ = nullptr;
};

}  // namespace msmsim
