#include "host/formula/functions.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <optional>
#include <stdexcept>

#include "host/formula/distributions.hpp"
#include "host/formula/r_names.hpp"

namespace msmsim {
namespace {

using Operands = std::span<const Value>;
constexpr auto kReal = Operation::Result::real, kDiscrete = Operation::Result::discrete,
               kChosen = Operation::Result::chosen;

// Further arguments join the result from the left.
template <Op kOp>
Value by(Operands x) {
  if (x.size() == 1) return x[0].apply(kOp);
  Value result = x[0];
  for (const Value& next : x.subspan(1)) result = result.apply(kOp, next);
  return result;
}

template <Op kOp>
Value swapped(Operands x) {
  return x[1].apply(kOp, x[0]);
}

Value minus(Operands x) { return x.size() == 1 ? x[0].apply(Op::negate) : x[0] - x[1]; }

Value if_else(Operands x) { return select(x[0], x[1], x[2]); }

// Whoever knows the earlier values gives lag() and cumsum() their meaning.
Value looking_back(Operands /*x*/) { throw std::logic_error("lag() and cumsum() need a history"); }

Value rounded(Operands x) {
  if (x.size() == 1) return x[0].apply(Op::round);
  const Value scale = x[0].constant(10).apply(Op::power, x[1]);
  return (x[0] * scale).apply(Op::round) / scale;
}

// An sd that is not positive gives NaN.
Value normal_density(Operands x) {
  constexpr double kLogRootTwoPi = 0.9189385332046728;
  Value z = x.size() > 1 ? x[0] - x[1] : x[0];
  Value log_scale = z.constant(kLogRootTwoPi);
  if (x.size() > 2) {
    z = z / x[2];
    log_scale = log_scale + x[2].apply(Op::log);
  }
  return (z * z * -0.5 - log_scale).apply(Op::exp);
}

Value picked(Operands x) {
  const Value index = x[0];
  Value result = index.apply(Op::bad_index, index.constant(static_cast<double>(x.size() - 2)));
  for (std::size_t i = 1; i < x.size(); ++i) {
    result = select(index.equals(index.constant(static_cast<double>(i - 1))), x[i], result);
  }
  return result;
}

struct FunctionRow {
  Function function;
  Operation operation;
};

const std::vector<FunctionRow>& plain_functions() {
  static const std::vector<FunctionRow> rows{
      {{.name = "lag", .parameters = {"x", "n"}, .optional = 1}, {looking_back, kReal}},
      {{"cumsum", {"x"}}, {looking_back, kReal}},
      {{"exp", {"x"}}, {by<Op::exp>, kReal}},
      {{"log", {"x"}}, {by<Op::log>, kReal}},
      {{"log2", {"x"}}, {by<Op::log2>, kReal}},
      {{"log10", {"x"}}, {by<Op::log10>, kReal}},
      {{"log1p", {"x"}}, {by<Op::log1p>, kReal}},
      {{"expm1", {"x"}}, {by<Op::expm1>, kReal}},
      {{"sqrt", {"x"}}, {by<Op::sqrt>, kReal}},
      {{"sin", {"x"}}, {by<Op::sin>, kReal}},
      {{"cos", {"x"}}, {by<Op::cos>, kReal}},
      {{"abs", {"x"}}, {by<Op::abs>, kReal}},
      {{"floor", {"x"}}, {by<Op::floor>, kDiscrete}},
      {{.name = "round", .parameters = {"x", "digits"}, .optional = 1}, {rounded, kDiscrete}},
      {{"mod", {"x", "y"}}, {by<Op::mod>, kReal}},
      {{.name = "min", .parameters = {"x", "y"}, .repeats = true}, {by<Op::min>, kReal}},
      {{.name = "max", .parameters = {"x", "y"}, .repeats = true}, {by<Op::max>, kReal}},
      {{"expit", {"x"}}, {by<Op::expit>, kReal}},
      {{"logit", {"p"}}, {by<Op::logit>, kReal}},
      {{.name = "dnorm", .parameters = {"x", "mean", "sd"}, .optional = 2},
       {normal_density, kReal}},
      {{"pnorm", {"q"}}, {by<Op::pnorm>, kReal}},
      {{"qnorm", {"p"}}, {by<Op::qnorm>, kReal}},
      {{"ifelse", {"test", "yes", "no"}}, {if_else, kChosen}},
      {{.name = "pick", .parameters = {"i", "v0"}, .repeats = true}, {picked, kChosen}},
  };
  return rows;
}

Function function_of(const Distribution& draw) {
  Function function{.name = *draw.name,
                    .parameters = {draw.parameters->begin(), draw.parameters->end()},
                    .optional = draw.takes_any_number ? 1U : 0U,
                    .repeats = draw.takes_any_number};
  std::erase(function.parameters, "");
  return function;
}

const std::vector<Function>& functions() {
  static const std::vector<Function> all = [] {
    std::vector<Function> list;
    for (const FunctionRow& row : plain_functions()) list.push_back(row.function);
    for (const Distribution& draw : distributions()) list.push_back(function_of(draw));
    return list;
  }();
  return all;
}

std::string usage(const Function& function) {
  return fmt::format("{}({}{})", function.name, fmt::join(function.parameters, ", "),
                     function.repeats ? ", ..." : "");
}

std::string hint_for_unknown(const std::string& name) {
  for (const Distribution& draw : distributions()) {
    if (*draw.name_in_r != name) continue;
    return fmt::format("Write {}, with no n: a formula gives one value for one person.",
                       usage(function_of(draw)));
  }
  if (const auto hint = hint_for_r_function(name)) return *hint;
  std::vector<std::string> names;
  for (const Function& function : functions()) names.emplace_back(function.name);
  return suggest(name, names,
                 fmt::format("The functions are: {}.\nIf {} is a variable, a product needs a *.",
                             fmt::join(names, ", "), name));
}

const std::string& usual_name(const std::string& name) {
  static const std::map<std::string, std::string> aliases{
      {"plogis", "expit"}, {"qlogis", "logit"}, {"pmin", "min"}, {"pmax", "max"}};
  const auto alias = aliases.find(name);
  return alias == aliases.end() ? name : alias->second;
}

void turn_scale_into_rate(Expression& call) {
  const auto scale = std::ranges::find(call.arguments, "scale", &Expression::label);
  if (scale == call.arguments.end()) return;
  if (std::ranges::count(call.arguments, "rate", &Expression::label) > 0) {
    throw InputError(call.span, "gamma() takes a shape, and either a rate or a scale");
  }
  scale->label.clear();
  *scale = Expression{.kind = Expression::Kind::call,
                      .name = "/",
                      .arguments = {{.number = 1, .span = scale->span}, *scale},
                      .label = "rate",
                      .span = scale->span};
}

// Takes them out of the call. Empty if it has neither.
std::vector<Expression> take_limits(Expression& call) {
  std::vector<Expression> limits{{.number = -HUGE_VAL, .label = "lower", .span = call.span},
                                 {.number = HUGE_VAL, .label = "upper", .span = call.span}};
  const std::size_t given = call.arguments.size();
  for (Expression& limit : limits) {
    const auto found = std::ranges::find(call.arguments, limit.label, &Expression::label);
    if (found == call.arguments.end()) continue;
    if (find_distribution(call.name)->truncation == nullptr) {
      throw InputError(found->span, fmt::format("{}() takes no {}", call.name, limit.label),
                       "normal, lognormal, gamma and exponential can be truncated.");
    }
    limit = *found;
    if (std::erase_if(call.arguments,
                      [&](const Expression& one) { return one.label == limit.label; }) > 1) {
      throw InputError(limit.span, limit.label + " is given twice");
    }
  }
  if (call.arguments.size() == given) limits.clear();
  return limits;
}

void order_arguments(Expression& call, const Function& function) {
  std::vector<std::optional<Expression>> places(
      std::max(call.arguments.size(), function.parameters.size()));
  for (const Expression& argument : call.arguments) {
    if (argument.label.empty()) continue;
    const auto parameter = std::ranges::find(function.parameters, argument.label);
    if (parameter == function.parameters.end()) {
      throw InputError(argument.span,
                       fmt::format("{}() has no argument called {}", call.name, argument.label),
                       fmt::format("Write {}. To compare, write ==.", usage(function)));
    }
    auto& place = places[parameter - function.parameters.begin()];
    if (place) throw InputError(argument.span, fmt::format("{} is given twice", argument.label));
    place = argument;
  }
  auto free = places.begin();
  for (Expression& argument : call.arguments) {
    if (!argument.label.empty()) continue;
    while (*free) ++free;
    *free = std::move(argument);
  }
  const std::size_t given = call.arguments.size();
  call.arguments.clear();
  for (std::size_t i = 0; i < given; ++i) {
    if (!places[i]) {
      throw InputError(call.span, fmt::format("{}() lacks {}", call.name, function.parameters[i]),
                       fmt::format("Write {}.", usage(function)));
    }
    call.arguments.push_back(std::move(*places[i]));
  }
}

}  // namespace

const Function* find_function(std::string_view name) {
  const auto found = std::ranges::find(functions(), name, &Function::name);
  return found == functions().end() ? nullptr : &*found;
}

void require_function(const std::string& name, const Span& span) {
  if (find_function(usual_name(name)) != nullptr) return;
  throw InputError(span, "unknown function " + name, hint_for_unknown(name));
}

std::optional<double> builtin_constant(std::string_view name) {
  return name == "pi" ? std::optional(std::numbers::pi) : std::nullopt;
}

void resolve_call(Expression& call) {
  call.name = usual_name(call.name);
  const Function* function = find_function(call.name);
  const std::vector<Expression> limits =
      is_draw(call) ? take_limits(call) : std::vector<Expression>();
  const std::size_t given = call.arguments.size();
  const std::size_t most = function->parameters.size();
  const std::size_t least = most - function->optional;
  if (given < least || (given > most && !function->repeats)) {
    const std::string wanted =
        function->repeats ? fmt::format("at least {}", least)
        : least < most    ? fmt::format("{} {} {}", least, least + 1 < most ? "to" : "or", most)
                          : std::to_string(most);
    throw InputError(
        call.span,
        fmt::format("{}() takes {} argument{}, not {}", call.name, wanted,
                    wanted.ends_with('1') ? "" : "s", given),
        fmt::format("Write {}.{}", usage(*function),
                    call.name == "pnorm"
                        ? " Standardise q yourself, and write pnorm(-q) for the upper tail."
                        : ""));
  }
  // The one function with an optional argument that can be skipped.
  if (call.name == "dnorm" && given == 2 &&
      std::ranges::count(call.arguments, "sd", &Expression::label) > 0) {
    call.arguments.push_back({.number = 0, .label = "mean", .span = call.span});
  }
  if (call.name == "gamma") turn_scale_into_rate(call);
  order_arguments(call, *function);
  call.arguments.insert(call.arguments.end(), limits.begin(), limits.end());
}

const Operation& operation_of(const Expression& call) {
  static const auto all = [] {
    std::map<std::string_view, Operation> operations{{"+", {by<Op::add>, kReal}},
                                                     {"-", {minus, kReal}},
                                                     {"*", {by<Op::multiply>, kReal}},
                                                     {"/", {by<Op::divide>, kReal}},
                                                     {"^", {by<Op::power>, kReal}},
                                                     {"<", {by<Op::less>, kDiscrete}},
                                                     {">", {swapped<Op::less>, kDiscrete}},
                                                     {"<=", {by<Op::less_equal>, kDiscrete}},
                                                     {">=", {swapped<Op::less_equal>, kDiscrete}},
                                                     {"==", {by<Op::equal>, kDiscrete}},
                                                     {"!=", {by<Op::not_equal>, kDiscrete}},
                                                     {"&", {by<Op::both>, kDiscrete}},
                                                     {"|", {by<Op::either>, kDiscrete}},
                                                     {"!", {by<Op::is_zero>, kDiscrete}}};
    for (const FunctionRow& row : plain_functions())
      operations.emplace(row.function.name, row.operation);
    return operations;
  }();
  return all.at(call.name);
}

bool is_draw(const Expression& expression) {
  return expression.kind == Expression::Kind::call && find_distribution(expression.name) != nullptr;
}

bool is_truncated(const Expression& draw) {
  return is_draw(draw) && find_distribution(draw.name)->truncation != nullptr &&
         draw.arguments.size() > find_function(draw.name)->parameters.size();
}

bool has_draw(const Expression& expression) {
  return expression.contains([](const Expression& part) { return is_draw(part); });
}

}  // namespace msmsim
