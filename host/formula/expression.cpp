// The parser climbs precedences: it reads an operand, then each operator that binds more tightly
// than the one outside, with its right side. The printer uses the same table to decide where
// parentheses are needed.
#include "host/formula/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/base/limits.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

// R's order, loosest first.
enum Binding { kNone, kOr, kAnd, kNot, kCompare, kSum, kProduct, kRemainder, kSign, kPower, kAtom };

Binding binding_between(const std::string& sign) {
  static const std::map<std::string, Binding> bindings{
      {"|", kOr},       {"&", kAnd},      {"<", kCompare},    {"<=", kCompare}, {">", kCompare},
      {">=", kCompare}, {"==", kCompare}, {"!=", kCompare},   {"+", kSum},      {"-", kSum},
      {"*", kProduct},  {"/", kProduct},  {"%%", kRemainder}, {"^", kPower}};
  const auto found = bindings.find(sign);
  return found == bindings.end() ? kNone : found->second;
}

Binding binding_of(const Expression& expression) {
  if (expression.kind == Expression::Kind::number) return expression.number < 0 ? kSign : kAtom;
  if (expression.kind != Expression::Kind::call || find_function(expression.name) != nullptr) {
    return kAtom;
  }
  if (expression.arguments.size() == 1) return expression.name == "!" ? kNot : kSign;
  return binding_between(expression.name);
}

class Parser {
 public:
  explicit Parser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

  Expression whole() {
    if (peek().kind == Token::Kind::end) {
      throw InputError(peek().span, "the formula is empty", "Write a number or a formula.");
    }
    Parsed parsed = operations(kNone);
    if (peek().kind != Token::Kind::end) reject_after_value();
    return std::move(parsed.tree);
  }

 private:
  struct Parsed {
    Expression tree;
    int height = 1;
  };

  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  bool at_sign(std::string_view sign, std::size_t ahead = 0) const {
    return peek(ahead).kind == Token::Kind::sign && peek(ahead).text == sign;
  }
  bool take(std::string_view sign) { return at_sign(sign) && ++at_ > 0; }
  Span span_from(std::size_t first) const {
    return {peek().span.source, tokens_[first].span.begin, tokens_[at_ - 1].span.end};
  }

  Parsed call(const std::string& name, std::vector<Parsed> arguments, std::size_t first) const {
    Parsed made{{.kind = Expression::Kind::call, .name = name, .span = span_from(first)}};
    for (Parsed& argument : arguments) {
      made.height = std::max(made.height, argument.height + 1);
      made.tree.arguments.push_back(std::move(argument.tree));
    }
    if (made.height > limits::kChainedOperations) {
      throw InputError(tokens_[at_ - 1].span,
                       fmt::format("the formula chains more than {} operations, which is the limit",
                                   limits::kChainedOperations),
                       "Split it over several variables.");
    }
    return made;
  }

  // Parses the operators that bind more tightly than `outer`.
  Parsed operations(int outer) {
    if (++nesting_ > limits::kNesting) {
      throw InputError(peek().span,
                       fmt::format("the formula is nested more than {} deep, which is the limit",
                                   limits::kNesting),
                       "Split it over several variables.");
    }
    const std::size_t first = at_;
    Parsed left = operand();
    for (Binding previous = kNone; peek().kind == Token::Kind::sign;) {
      const Token& sign = peek();
      const Binding binding = binding_between(sign.text);
      if (binding <= outer) break;
      if (binding == kCompare && previous == kCompare) {
        throw InputError(sign.span, "comparisons cannot be chained", "Write a < b & b < c.");
      }
      ++at_;
      std::vector<Parsed> sides;
      sides.push_back(std::move(left));
      sides.push_back(operations(binding == kPower ? kPower - 1 : binding));
      left = call(sign.text == "%%" ? "mod" : sign.text, std::move(sides), first);
      previous = binding;
    }
    --nesting_;
    return left;
  }

  Parsed operand() {
    const std::size_t first = at_;
    const Token& token = peek();
    if (take("+")) return operations(kSign);
    if (take("-") || take("!")) {
      std::vector<Parsed> inner;
      inner.push_back(operations(token.text == "-" ? kSign : kNot));
      return call(token.text, std::move(inner), first);
    }
    if (take("(")) {
      Parsed inner = operations(kNone);
      close(token);
      return inner;
    }
    if (token.kind == Token::Kind::end) {
      throw InputError(token.span, "the formula ends too soon", "A value must follow.");
    }
    if (token.kind == Token::Kind::sign) {
      throw InputError(token.span, fmt::format("a value must come before {}", token.text),
                       "Put a number, a name or a bracket here.");
    }
    ++at_;
    if (token.kind == Token::Kind::number) return {{.number = token.number, .span = token.span}};
    if (token.kind == Token::Kind::text) {
      return {{.kind = Expression::Kind::text,
               .name = token.text.substr(1, token.text.size() - 2),
               .span = token.span}};
    }
    if (token.text == "TRUE" || token.text == "FALSE") {
      return {{.number = token.text == "TRUE" ? 1.0 : 0.0, .span = token.span}};
    }
    if (at_sign("(")) return function_call(first);
    const bool is_quoted = token.text.starts_with('`');
    return {{.kind = Expression::Kind::name,
             .name = is_quoted ? token.text.substr(1, token.text.size() - 2) : token.text,
             .span = token.span,
             .needs_backticks = is_quoted}};
  }

  Parsed function_call(std::size_t first) {
    // Its arguments may be in a notation that only R has, which would give a less helpful error.
    require_function(tokens_[first].text, tokens_[first].span);
    const Token& opening = tokens_[at_++];
    std::vector<Parsed> arguments;
    while (!at_sign(")") && (arguments.empty() || take(","))) {
      std::string label;
      if (peek().kind == Token::Kind::name && at_sign("=", 1)) {
        label = peek().text;
        at_ += 2;
      }
      arguments.push_back(operations(kNone));
      arguments.back().tree.label = label;
    }
    close(opening);
    Parsed made = call(tokens_[first].text, std::move(arguments), first);
    resolve_call(made.tree);
    return made;
  }

  void close(const Token& opening) {
    if (peek().kind == Token::Kind::end) {
      throw InputError(opening.span, "this bracket is never closed", "Add the missing ).");
    }
    if (!take(")")) reject_after_value();
  }

  [[noreturn]] void reject_after_value() const {
    const Token& token = peek();
    if (at_sign(")")) throw InputError(token.span, "this bracket was never opened", "Remove it.");
    if (at_sign("=")) throw InputError(token.span, "= does not compare", "Write == to compare.");
    if (at_sign(",")) {
      throw InputError(token.span, "a comma may only separate the arguments of a function",
                       "Write decimals with a point, as in 0.5.");
    }
    const std::string& before = tokens_[at_ - 1].text;
    throw InputError(token.span,
                     fmt::format("an operator is missing between {} and {}", before, token.text),
                     fmt::format("For a product, write {}*{}", before, token.text));
  }

  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

std::string bracketed_below(const Expression& expression, int binding) {
  const std::string text = to_string(expression);
  return binding_of(expression) < binding ? "(" + text + ")" : text;
}

}  // namespace

Expression parse_expression(std::string_view formula, const Span& written) {
  return parse_expression(tokenize(formula, written));
}

Expression parse_expression(std::vector<Token> tokens) { return Parser(std::move(tokens)).whole(); }

std::string to_string(const Expression& expression) {
  if (expression.kind == Expression::Kind::number) return fmt::format("{}", expression.number);
  if (expression.kind == Expression::Kind::name) {
    return expression.needs_backticks ? '`' + expression.name + '`' : expression.name;
  }
  if (expression.kind == Expression::Kind::text) return '"' + expression.name + '"';
  const std::vector<Expression>& arguments = expression.arguments;
  const int binding = binding_of(expression);
  if (binding == kAtom) {
    std::string list;
    for (const Expression& argument : arguments) {
      list += (list.empty() ? "" : ", ") + to_string(argument);
    }
    return fmt::format("{}({})", expression.name, list);
  }
  if (arguments.size() == 1) return expression.name + bracketed_below(arguments[0], kSign);
  const bool groups_left = binding != kPower && binding != kCompare;
  const std::string_view gap = binding >= kProduct ? "" : " ";
  return fmt::format("{}{}{}{}{}", bracketed_below(arguments[0], binding + (groups_left ? 0 : 1)),
                     gap, expression.name, gap, bracketed_below(arguments[1], binding + 1));
}

}  // namespace msmsim
