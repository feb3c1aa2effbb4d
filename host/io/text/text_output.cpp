#include "host/io/text/text_output.hpp"

namespace msmsim {

TextOutput::TextOutput(OutputFile& file, bool compressed, unsigned threads, const Stored& stored)
    : file_(file) {
  if (compressed) gzip_.emplace(file, threads, stored.text);
}

void TextOutput::write(std::string_view text) { gzip_ ? gzip_->write(text) : file_.write(text); }

void TextOutput::finish() {
  if (gzip_) gzip_->finish();
}

}  // namespace msmsim
