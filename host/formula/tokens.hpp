// Splits a formula into numbers, names and signs.
#pragma once
#include <string>
#include <string_view>
#include <vector>

#include "host/base/error.hpp"

namespace msmsim {

struct Token {
  enum class Kind { number, name, text, sign, end };
  Kind kind = Kind::end;
  std::string text;  // a sign is in its usual spelling, and text keeps its quotes
  double number = 0;
  Span span;
};

// The terms of a regression also have the signs : and ~, and text in quotes.
enum class Dialect { formula, terms };

// The last token is the end.
std::vector<Token> tokenize(std::string_view formula, const Span& written,
                            Dialect dialect = Dialect::formula);

// Whether a formula could refer to this name.
bool is_valid_name(std::string_view name);

}  // namespace msmsim
