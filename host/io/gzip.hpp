// Compresses on several threads into one gzip stream. The text is cut into blocks of a fixed size,
// so the bytes do not depend on the threads or on how the text arrives.
#pragma once
#include <cstdint>
#include <deque>
#include <future>
#include <string>
#include <string_view>

#include "host/io/output_file.hpp"

namespace msmsim {

class GzipWriter {
 public:
  GzipWriter(OutputFile& file, unsigned threads);
  void write(std::string_view text);
  void finish();

 private:
  struct Block {
    std::string bytes;
    std::uint32_t checksum = 0, length = 0;
  };
  static Block compress(std::string text, bool last);
  void submit(bool last);

  OutputFile& file_;
  unsigned threads_;
  std::string pending_;
  std::deque<std::future<Block>> blocks_;
  std::uint32_t checksum_ = 0, length_ = 0;
};

}  // namespace msmsim
