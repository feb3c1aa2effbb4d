#include "host/fit/plan/term_parts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/limits.hpp"
#include "host/formula/functions.hpp"
#include "host/formula/interpret.hpp"

namespace msmsim {
namespace {

// Whether the tokens are one call of this function, and nothing else.
bool is_call_of(const Tokens& tokens, std::string_view name) {
  if (tokens.size() < 3 || tokens[0].text != name || tokens[1].text != "(") return false;
  std::size_t at = 2;
  for (int open = 1; open > 0; ++at) {
    if (at == tokens.size()) return false;
    open += depth_change(tokens[at]);
  }
  return at == tokens.size();
}

struct Argument {
  std::string label;
  Tokens tokens;
};

std::vector<Argument> arguments_of(const Tokens& call) {
  std::vector<Argument> arguments(1);
  int open = 0;
  for (std::size_t at = 2; at + 1 < call.size(); ++at) {
    open += depth_change(call[at]);
    Argument& last = arguments.back();
    if (open == 0 && call[at].text == ",") {
      arguments.emplace_back();
    } else if (call[at].text == "=" && last.tokens.size() == 1 && last.label.empty()) {
      last.label = std::exchange(last.tokens, {})[0].text;
    } else {
      last.tokens.push_back(call[at]);
    }
  }
  for (const Argument& argument : arguments) {
    if (argument.tokens.empty()) throw InputError(call[0].span, "an argument is empty");
  }
  return arguments;
}

// The named ones take their places, and the others fill the rest in order.
std::vector<Tokens> in_order(const Tokens& call, const std::vector<std::string>& parameters,
                             std::string_view usage) {
  std::vector<Argument> arguments = arguments_of(call);
  std::stable_partition(arguments.begin(), arguments.end(),
                        [](const Argument& a) { return !a.label.empty(); });
  std::vector<Tokens> places(parameters.size());
  for (Argument& argument : arguments) {
    const std::size_t place =
        argument.label.empty() ? std::ranges::find_if(places, &Tokens::empty) - places.begin()
                               : std::ranges::find(parameters, argument.label) - parameters.begin();
    if (place == places.size() || !places[place].empty()) {
      throw InputError(argument.tokens[0].span,
                       fmt::format("msmsim's {}() does not take this argument", call[0].text),
                       usage);
    }
    places[place] = std::move(argument.tokens);
  }
  if (places[0].empty()) throw InputError(call[0].span, "an argument is missing", usage);
  return places;
}

bool is_text(const Expression& part) { return part.kind == Expression::Kind::text; }

void check_parts(const Expression& formula) {
  if (is_draw(formula)) throw InputError(formula.span, "a term cannot hold a draw");
  if (is_text(formula)) {
    throw InputError(formula.span, "text may only be compared with a column",
                     "For example: g == \"x\"");
  }
  const std::vector<Expression>& parts = formula.arguments;
  if (formula.is_call("lag")) {
    const Expression depth = parts.size() > 1 ? parts[1] : Expression{.number = 1};
    if (parts[0].kind != Expression::Kind::name || depth.kind != Expression::Kind::number ||
        depth.number != std::floor(depth.number) || depth.number > limits::kVisits) {
      throw InputError(formula.span, "lag() takes the name of a column, and perhaps a whole number",
                       "Write lag(A), or lag(A, 2) for two visits back.");
    }
  }
  const bool compares_column =
      formula.is_equality() && std::ranges::any_of(parts, &Expression::is_column);
  for (const Expression& part : parts) {
    if (!compares_column || !is_text(part)) check_parts(part);
  }
}

Expression parsed(Tokens tokens) {
  if (is_call_of(tokens, "I")) tokens.erase(tokens.begin());
  tokens.push_back({.kind = Token::Kind::end, .text = "", .number = 0, .span = tokens.back().span});
  return parse_expression(std::move(tokens));
}

bool gives_truth(const Expression& formula) {
  constexpr std::string_view kSigns[] = {"==", "!=", "<", "<=", ">", ">=", "&", "|", "!"};
  return std::ranges::any_of(kSigns, [&](std::string_view sign) { return formula.is_call(sign); });
}

// One number, or several in c().
std::vector<double> numbers_in(const Tokens& tokens) {
  std::vector<double> numbers;
  for (const Argument& part :
       is_call_of(tokens, "c") ? arguments_of(tokens) : std::vector{Argument{"", tokens}}) {
    const Expression formula = formula_of(part.tokens);
    const auto refuse = [&](const Expression& /*used*/) -> std::vector<double> {
      throw InputError(formula.span, "a number must stand here");
    };
    numbers.push_back(interpret(formula, 1, refuse)[0]);
    if (!std::isfinite(numbers.back())) refuse(formula);
  }
  return numbers;
}

SplineKnots knots_of(const Tokens& df, const Tokens& inner, const Tokens& boundary) {
  SplineKnots knots;
  if (!boundary.empty()) {
    const std::vector<double> ends = numbers_in(boundary);
    if (ends.size() != 2 || ends[0] >= ends[1]) {
      throw InputError(boundary[0].span, "Boundary.knots must be two numbers, the lower first");
    }
    knots.boundary = {ends[0], ends[1]};
  }
  if (!inner.empty()) {
    if (!df.empty()) throw InputError(df[0].span, "ns() takes df or knots", "Keep one.");
    std::vector<double>& places = knots.inner.emplace(numbers_in(inner));
    std::ranges::sort(places);
    knots.columns = places.size() + 1;
    if (knots.boundary &&
        (places.front() <= (*knots.boundary)[0] || places.back() >= (*knots.boundary)[1])) {
      throw InputError(inner[0].span, "the knots must lie between the Boundary.knots");
    }
  } else if (!df.empty()) {
    const std::vector<double> count = numbers_in(df);
    if (count.size() > 1 || count[0] < 1 || count[0] > limits::kCoefficients ||
        count[0] != std::floor(count[0])) {
      throw InputError(
          df[0].span, fmt::format("df must be a whole number from 1 to {}", limits::kCoefficients));
    }
    knots.columns = static_cast<std::size_t>(count[0]);
  }
  return knots;
}

// As R prints it.
std::string text_of_call(const Tokens& call) {
  std::vector<std::string> parts;
  for (const Argument& argument : arguments_of(call)) {
    parts.push_back((argument.label.empty() ? "" : argument.label + " = ") +
                    (is_call_of(argument.tokens, "c") ? text_of_call(argument.tokens)
                                                      : to_string(parsed(argument.tokens))));
  }
  return fmt::format("{}({})", call[0].text, fmt::join(parts, ", "));
}

Predictor spline_of(const Tokens& call) {
  constexpr std::string_view kUsage =
      "Write ns(x, df = 3), or ns(x, knots = c(2, 4), Boundary.knots = c(0, 9)).";
  const std::vector<Tokens> parts = in_order(call, {"x", "df", "knots", "Boundary.knots"}, kUsage);
  Predictor made{.value = formula_of(parts[0]), .spline = knots_of(parts[1], parts[2], parts[3])};
  made.name = text_of_call(call);
  return made;
}

}  // namespace

Expression formula_of(Tokens tokens) {
  Expression formula = parsed(std::move(tokens));
  check_parts(formula);
  return formula;
}

std::vector<Expression> strata_of(const Tokens& call) {
  std::vector<Expression> columns;
  for (const Argument& argument : arguments_of(call)) {
    if (!argument.label.empty()) {
      throw InputError(argument.tokens[0].span, "msmsim's strata() does not take this argument",
                       "Write strata(g), or strata(g, h) for each combination.");
    }
    columns.push_back(predictor_of(argument.tokens).value);
  }
  return columns;
}

void reject_nested_strata(const Span& where) {
  throw InputError(where, "strata() must be a term by itself",
                   "For an effect in each stratum, write strata(g) + A:factor(g).");
}

Expression offset_of(const Tokens& call) {
  return formula_of(in_order(call, {"object"}, "Write offset(log(time)).")[0]);
}

void reject_nested_offset(const Span& where) {
  throw InputError(where, "offset() must be a term by itself, and added",
                   "Write A + offset(log(time)).");
}

int depth_change(const Token& token) { return token.text == "(" ? 1 : token.text == ")" ? -1 : 0; }

bool is_comparison_sign(const Token& token) {
  constexpr std::string_view kSigns[] = {"==", "!=", "<", "<=", ">", ">="};
  return std::ranges::count(kSigns, token.text) > 0;
}

Response response_of(Tokens tokens) {
  if (!is_call_of(tokens, "Surv")) return {.status = formula_of(std::move(tokens))};
  std::vector<Tokens> parts = in_order(tokens, {"time", "time2", "event"},
                                       "Write Surv(time, status), or Surv(start, stop, status).");
  std::erase_if(parts, std::mem_fn(&Tokens::empty));
  Response response{.status = {.number = 1}, .is_surv = true};
  if (parts.size() > 1) response.status = formula_of(parts.back());
  if (parts.size() == 3) response.start = formula_of(parts[0]);
  response.stop = formula_of(parts[parts.size() == 3 ? 1 : 0]);
  for (const auto& time : {response.start, response.stop}) {
    if (time && time->contains([](const Expression& part) { return part.looks_back(); })) {
      throw InputError(time->span, "a time in Surv() cannot use lag() or cumsum()",
                       "Make it a column.");
    }
  }
  return response;
}

Predictor predictor_of(const Tokens& tokens) {
  if (is_call_of(tokens, "strata")) reject_nested_strata(tokens[0].span);
  if (is_call_of(tokens, "offset")) reject_nested_offset(tokens[0].span);
  if (is_call_of(tokens, "ns")) return spline_of(tokens);
  if (is_call_of(tokens, "relevel")) {
    constexpr std::string_view kUsage = "Write relevel(factor(g), ref = \"x\").";
    const std::vector<Tokens> parts = in_order(tokens, {"x", "ref"}, kUsage);
    if (parts[1].size() != 1 || parts[1][0].kind == Token::Kind::name) {
      throw InputError(tokens[0].span, "relevel() needs the reference level", kUsage);
    }
    if (is_call_of(parts[0], "relevel"))
      throw InputError(tokens[0].span, "one relevel() is enough");
    Predictor made = predictor_of(parts[0]);
    if (made.spline) throw InputError(tokens[0].span, "relevel() needs a factor", kUsage);
    made.reference = parsed(parts[1]);
    made.is_factor = true;
    const bool is_named = std::ranges::count(arguments_of(tokens), "ref", &Argument::label) > 0;
    made.name = fmt::format("relevel({}, {}{})", made.name, is_named ? "ref = " : "",
                            to_string(*made.reference));
    return made;
  }
  const std::string& head = tokens[0].text;
  if (is_call_of(tokens, "factor") || is_call_of(tokens, "as.factor")) {
    const Expression value = formula_of(in_order(
        tokens, {"x"}, "To choose the reference, write relevel(factor(g), ref = \"x\").")[0]);
    return {.name = fmt::format("{}({})", head, to_string(value)),
            .value = value,
            .is_factor = true,
            .is_logical = gives_truth(value) && value.contains(is_text)};
  }
  const Expression value = formula_of(tokens);
  const bool is_wrapped = is_call_of(tokens, "I");
  // I(x > 0) is a column of 0s and 1s, with that name. All other comparisons are named as in R.
  const bool is_logical = gives_truth(value) && (!is_wrapped || value.contains(is_text));
  return {.name = is_wrapped ? fmt::format("I({})", to_string(value)) : to_string(value),
          .value = value,
          .is_factor = is_logical,
          .is_logical = is_logical};
}

}  // namespace msmsim
