// Compresses on several threads into one gzip stream. The text is cut into blocks of a fixed size,
// so the bytes do not depend on the threads or on how the text arrives.
#pragma once
#include <cstdint>
#include <deque>
#include <future>
#include <string>
#include <string_view>

#include "host/base/output_file.hpp"

namespace msmsim {

class GzipWriter {
 public:
  // The file holds the blocks of `text` already.
  GzipWriter(OutputFile& file, unsigned threads, const Extent& text = {});
  void write(std::string_view text);
  void finish();
  // Of the blocks that have been written.
  const Extent& file() const { return file_.extent(); }
  const Extent& text() const { return text_; }

 private:
  struct Block {
    std::string bytes;
    Extent text;
  };
  enum class Place { inner, last };

  static Block compress(const std::string& text);
  void submit(Place place);

  OutputFile& file_;
  unsigned threads_;
  std::string pending_;
  std::deque<std::future<Block>> blocks_;
  Extent text_;
};

}  // namespace msmsim
