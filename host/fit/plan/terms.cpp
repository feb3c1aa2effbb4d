#include "host/fit/plan/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "host/base/limits.hpp"
#include "host/fit/plan/term_parts.hpp"

namespace msmsim {
namespace {

using Sum = std::vector<Interaction>;

// As in splines::ns(x, 3).
void drop_package_names(std::vector<Token>& tokens) {
  for (std::size_t at = 0; at + 3 < tokens.size(); ++at) {
    const bool is_package = tokens[at].text == "survival" || tokens[at].text == "splines";
    if (is_package && tokens[at + 1].text == ":" && tokens[at + 2].text == ":") {
      tokens.erase(tokens.begin() + at, tokens.begin() + at + 3);
    }
  }
}

class TermParser {
 public:
  TermParser(std::vector<Token> tokens, const Span& written)
      : tokens_(std::move(tokens)), parsed_{.span = written} {
    drop_package_names(tokens_);
  }

  Terms whole() && {
    if (const auto tilde = std::ranges::find(tokens_, "~", &Token::text); tilde != tokens_.end()) {
      if (tilde != tokens_.begin()) parsed_.response = response_of({tokens_.begin(), tilde});
      at_ = tilde - tokens_.begin() + 1;
    }
    parsed_.terms = sum();
    if (is_comparison_sign(peek())) {
      reject("among terms, a comparison needs brackets", "Write I(X > 0).");
    }
    if (peek().kind != Token::Kind::end) reject("+, -, : or * is missing before " + peek().text);
    std::ranges::stable_sort(parsed_.terms, {}, &Interaction::size);
    return std::move(parsed_);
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
        parsed_.has_intercept = (tokens_[at_++].number == 1) != minus;
      } else if (minus) {
        for (const Interaction& term : crossing()) std::erase(all, term);
      } else if (nesting_ == 1 && peek().text == "strata" && peek(1).text == "(") {
        std::ranges::move(strata_of(call()), std::back_inserter(parsed_.strata));
        if (peek().text == ":" || peek().text == "*") reject_nested_strata(peek().span);
      } else if (nesting_ == 1 && peek().text == "offset" && peek(1).text == "(") {
        parsed_.offsets.push_back(offset_of(call()));
        if (peek().text == ":" || peek().text == "*") reject_nested_offset(peek().span);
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
    if (starts_bracketed_comparison()) return {{index_of(predictor_of(bracketed()))}};
    if (!take("(")) {
      const Interaction single{index_of(predictor_of(call()))};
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

  bool starts_bracketed_comparison() const {
    if (peek().text != "(") return false;
    int open = 1;
    for (std::size_t ahead = 1; open > 0 && peek(ahead).kind != Token::Kind::end; ++ahead) {
      open += depth_change(peek(ahead));
      // A comparison with text is a term by itself, as in (g == "x" + X)^2.
      const bool has_text = peek(ahead + 1).kind == Token::Kind::text;
      const std::string& after = peek(ahead + 2).text;
      if (open == 1 && is_comparison_sign(peek(ahead))) {
        return !has_text || after == "&" || after == "|";
      }
    }
    return false;
  }

  // From an opening bracket to the one that closes it.
  Tokens bracketed() {
    Tokens part;
    for (int open = 0; part.empty() || open > 0;) {
      if (peek().kind == Token::Kind::end) reject("a closing bracket is missing");
      open += depth_change(peek());
      part.push_back(tokens_[at_++]);
    }
    return part;
  }

  // The tokens of a name, with its bracketed arguments and a comparison with text, if it has them.
  Tokens call() {
    if (peek().kind != Token::Kind::name) reject("a column's name must stand here");
    Tokens part{tokens_[at_++]};
    if (peek().text == "(") std::ranges::move(bracketed(), std::back_inserter(part));
    if (is_comparison_sign(peek()) && peek(1).kind == Token::Kind::text) {
      part.insert(part.end(), {peek(), peek(1)});
      at_ += 2;
    }
    return part;
  }

  std::size_t index_of(const Predictor& predictor) {
    std::vector<Predictor>& known = parsed_.predictors;
    const auto found = std::ranges::find(known, predictor.name, &Predictor::name);
    const std::size_t index = found - known.begin();
    if (index == known.size()) known.push_back(predictor);
    return index;
  }

  std::vector<Token> tokens_;
  Terms parsed_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

std::vector<const Expression*> Terms::right_side() const {
  std::vector<const Expression*> all;
  all.reserve(predictors.size() + strata.size());
  for (const Predictor& predictor : predictors) all.push_back(&predictor.value);
  for (const Expression& stratum : strata) all.push_back(&stratum);
  for (const Expression& offset : offsets) all.push_back(&offset);
  return all;
}

std::vector<const Expression*> Terms::formulas() const {
  std::vector<const Expression*> all;
  if (response && response->start) all.push_back(&*response->start);
  if (response && response->stop) all.push_back(&*response->stop);
  if (response) all.push_back(&response->status);
  std::ranges::copy(right_side(), std::back_inserter(all));
  return all;
}

Expression parse_row_formula(std::string_view text, const Span& written) {
  Tokens tokens = tokenize(text, written, Dialect::terms);
  tokens.pop_back();
  if (tokens.empty()) throw InputError(written, "the formula is empty");
  return formula_of(std::move(tokens));
}

Terms parse_terms(std::string_view text, const Span& written) {
  return TermParser(tokenize(text, written, Dialect::terms), written).whole();
}

}  // namespace msmsim
