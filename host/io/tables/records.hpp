// Splits delimited text into records and fields.
#pragma once
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/text/encoding.hpp"

namespace msmsim {

// Gives the next piece of a file, or nothing at its end.
using Pieces = std::function<std::string_view()>;

// A record is a line, or several where a quoted field holds line breaks.
class Records {
 public:
  Records(const std::string& name, Pieces pieces);

  // False at the end of the file. The record lasts until the next call.
  bool next(std::string_view& record);
  // For the lines above a header, whose quotes need not be paired.
  bool next_line(std::string_view& line);
  // The line on which the last record began, from 1.
  std::uint64_t line() const { return line_; }

 private:
  enum class Quotes { paired, ignored };

  bool next(std::string_view& record, Quotes quotes);
  bool refill();

  std::string name_, buffer_;
  Pieces pieces_;
  Decoder decoder_;
  std::size_t at_ = 0;
  std::uint64_t line_ = 0, next_line_ = 1;
  bool ended_ = false;
};

// Fields lose their quotes and the space around them. A space as the delimiter stands for any run
// of spaces. The fields last as long as `record` and `scratch`. False if quotes are misplaced.
bool split_fields(std::string_view record, char delimiter, std::vector<std::string_view>& fields,
                  std::string& scratch);

}  // namespace msmsim
