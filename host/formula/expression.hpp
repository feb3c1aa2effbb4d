// Formulas as trees, and their parser.
#pragma once
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/formula/tokens.hpp"

namespace msmsim {

struct Expression {
  enum class Kind { number, name, call, text };  // text stands only in a regression's terms
  Kind kind = Kind::number;
  double number = 0;
  std::string name;  // or the text. An operator is a call too, named by its sign
  std::vector<Expression> arguments;
  std::string label;  // `sd` in normal(0, sd = 1)
  Span span;
  bool needs_backticks = false;  // as the name `karno score` does
  // Of a draw that keeps the random numbers that it has in another formula: its place there.
  std::optional<std::uint32_t> draw_index;

  bool is_call(std::string_view function) const { return kind == Kind::call && name == function; }
  bool is_name(std::string_view wanted) const { return kind == Kind::name && name == wanted; }
  bool looks_back() const { return is_call("lag") || is_call("cumsum"); }
  // A column of data, its earlier value, or a running total.
  bool is_column() const { return kind == Kind::name || looks_back(); }
  bool is_equality() const { return is_call("==") || is_call("!="); }

  // Whether the test holds for this expression or any part of it.
  template <class Test>
  bool contains(const Test& test) const {
    for (const Expression& argument : arguments) {
      if (argument.contains(test)) return true;
    }
    return test(*this);
  }
  bool uses(std::string_view wanted) const {
    return contains([&](const Expression& part) { return part.is_name(wanted); });
  }
};

// Parses `formula`, which `written` holds, perhaps with escapes. Calls are checked against the
// table of functions, and come back with their usual names and their arguments in order.
Expression parse_expression(std::string_view formula, const Span& written);
// The last token must be the end.
Expression parse_expression(std::vector<Token> tokens);

// With no more parentheses than it needs.
std::string to_string(const Expression& expression);

}  // namespace msmsim
