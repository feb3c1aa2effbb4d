// Turns text, as editors and spreadsheets save it, into UTF-8.
#pragma once
#include <optional>
#include <string>
#include <string_view>

#include "host/io/text/unicode.hpp"

namespace msmsim {

// Text that is not UTF-8 is taken for Windows-1252.
std::string as_utf8(std::string_view text);

// Whether bytes that are not UTF-8 make plausible words in Windows-1252. Encodings that differ from
// it only in some accented letters can pass.
bool looks_western(std::string_view bytes);

// Decodes a file piece by piece. It drops a byte-order mark and converts UTF-16. Other bytes pass
// as they are, for as_utf8().
class Decoder {
 public:
  explicit Decoder(std::string file_name) : name_(std::move(file_name)) {}

  // An empty piece ends the file. The first piece has at least 4 bytes, if the file has.
  std::string decode(std::string_view piece);

 private:
  void detect(std::string_view& piece);

  std::string name_, pending_;
  bool started_ = false;
  std::optional<ByteOrder> utf16_;
};

}  // namespace msmsim
