// Text on its way to a file, compressed if the name ends in .gz.
#pragma once
#include <optional>

#include "host/io/text/gzip.hpp"

namespace msmsim {

// How far a file has got: in its own bytes, and in the text that those stand for.
struct Stored {
  Extent file, text;
};

class TextOutput {
 public:
  // The file holds `stored` already.
  TextOutput(OutputFile& file, bool compressed, unsigned threads, const Stored& stored = {});

  void write(std::string_view text);
  void finish();
  // Writing can be taken up from here. Compressed text lags behind what was written.
  Stored stored() const {
    return gzip_ ? Stored{gzip_->file(), gzip_->text()} : Stored{file_.extent(), file_.extent()};
  }

 private:
  OutputFile& file_;
  std::optional<GzipWriter> gzip_;
};

}  // namespace msmsim
