#include "host/analysis/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "host/limits.hpp"
#include "host/model/functions.hpp"

namespace msmsim {
namespace {

using Sum = std::vector<Interaction>;

class TermParser {
 public:
  TermParser(std::vector<Token> tokens, const Span& written)
      : tokens_(std::move(tokens)), made_{.span = written} {}

  Terms whole() && {
    if (peek().text == "Surv") {
      throw InputError(
          peek().span, "the outcome needs no Surv()",
          "Give the right-hand side alone. The columns tstart, tstop and event are used.");
    }
    if (peek().kind == Token::Kind::name && peek(1).text == "~") {
      made_.response = tokens_[at_++].text;
    }
    take("~");
    made_.terms = sum();
    if (peek().kind != Token::Kind::end) reject("+, -, : or * is missing before " + peek().text);
    std::ranges::stable_sort(made_.terms, {}, &Interaction::size);
    return std::move(made_);
  }

 private:
  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  bool take(std::string_view sign) { return peek().text == sign && ++at_ > 0; }
  [[noreturn]] void reject(std::string_view cause, std::string_view hint = "") const {
    throw InputError(
        peek().span, cause,
        hint.empty() ? "Write terms as in R: X + factor(visit) + lag(A) + X:A + I(X^2)." : hint);
  }

  void add(Sum& sum, const Sum& more) const {
    for (const Interaction& term : more) {
      if (std::ranges::find(sum, term) == sum.end()) sum.push_back(term);
    }
    if (sum.size() > limits::kCoefficients) {
      reject(fmt::format("there are more than {} terms, which is the limit", limits::kCoefficients),
             "Use fewer.");
    }
  }

  Sum interactions(const Sum& left, const Sum& right) const {
    Sum all;
    for (const Interaction& a : left) {
      for (const Interaction& b : right) {
        Interaction both;
        std::ranges::set_union(a, b, std::back_inserter(both));
        add(all, {both});
      }
    }
    return all;
  }

  Sum sum() {
    if (++nesting_ > limits::kNesting) reject("the terms are nested too deeply");
    Sum all;
    for (bool first = true;; first = false) {
      const bool minus = take("-");
      if (!minus && !take("+") && !first) break;
      if (peek().kind == Token::Kind::number && (peek().number == 0 || peek().number == 1)) {
        made_.has_intercept = (tokens_[at_++].number == 1) != minus;
      } else if (minus) {
        for (const Interaction& term : crossing()) std::erase(all, term);
      } else {
        add(all, crossing());
      }
    }
    --nesting_;
    return all;
  }

  Sum crossing() {
    Sum left = interaction();
    while (take("*")) {
      const Sum right = interaction();
      const Sum both = interactions(left, right);
      add(left, right);
      add(left, both);
    }
    return left;
  }

  Sum interaction() {
    Sum left = power();
    while (take(":")) left = interactions(left, power());
    return left;
  }

  Sum power() {
    if (!take("(")) {
      const Interaction single{predictor()};
      if (peek().text == "^") reject("among terms, ^ is not a power", "Write I(X^2) for a square.");
      return {single};
    }
    Sum base = sum();
    if (!take(")")) reject("a closing bracket is missing");
    if (!take("^")) return base;
    const double order = peek().number;
    if (order < 1 || order > 20 || order != std::floor(order)) {
      reject("the order of interactions must follow ^");
    }
    ++at_;
    Sum all = base;
    for (int i = 1; i < order; ++i) add(all, interactions(all, base));
    return all;
  }

  // The tokens of a name, with its bracketed arguments if it has any.
  std::vector<Token> call() {
    if (peek().kind != Token::Kind::name) reject("a column's name must stand here");
    std::vector<Token> part{tokens_[at_++]};
    for (int open = 0; open > 0 || (part.size() == 1 && peek().text == "(");) {
      if (peek().kind == Token::Kind::end) reject("a closing bracket is missing");
      open += peek().text == "(" ? 1 : peek().text == ")" ? -1 : 0;
      part.push_back(tokens_[at_++]);
    }
    part.push_back({Token::Kind::end, "", 0, peek().span});
    return part;
  }

  std::size_t predictor() {
    std::vector<Token> part = call();
    const std::string head = part.size() > 2 ? part[0].text : "";
    const bool is_factor = head == "factor" || head == "as.factor";
    const bool is_wrapped = is_factor || head == "I";
    if (is_wrapped) part.erase(part.begin());
    const Expression value = parse_expression(std::move(part));
    value.contains([](const Expression& inner) {
      if (is_draw(inner)) throw InputError(inner.span, "a term cannot hold a draw");
      return false;
    });
    const std::string name =
        is_wrapped ? fmt::format("{}({})", head, to_string(value)) : to_string(value);
    std::vector<Predictor>& known = made_.predictors;
    const std::size_t index = std::ranges::find(known, name, &Predictor::name) - known.begin();
    if (index == known.size()) known.push_back({name, value, is_factor});
    return index;
  }

  std::vector<Token> tokens_;
  Terms made_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

Terms parse_terms(std::string_view text, const Span& written) {
  return TermParser(tokenize(text, written, Dialect::terms), written).whole();
}

}  // namespace msmsim
