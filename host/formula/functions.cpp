#include "host/formula/functions.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <optional>

#include "host/formula/distributions.hpp"
#include "host/formula/r_names.hpp"

namespace msmsim {
namespace {

std::vector<Function> plain_functions() {
  return {
      {.name = "lag", .op = Op::copy, .parameters = {"x", "n"}, .optional = 1},
      {"cumsum", Op::copy, {"x"}},
      {"exp", Op::exp, {"x"}},
      {"log", Op::log, {"x"}},
      {"log2", Op::log2, {"x"}},
      {"log10", Op::log10, {"x"}},
      {"log1p", Op::log1p, {"x"}},
      {"expm1", Op::expm1, {"x"}},
      {"sqrt", Op::sqrt, {"x"}},
      {"sin", Op::sin, {"x"}},
      {"cos", Op::cos, {"x"}},
      {"abs", Op::abs, {"x"}},
      {"floor", Op::floor, {"x"}},
      {.name = "round", .op = Op::round, .parameters = {"x", "digits"}, .optional = 1},
      {"mod", Op::mod, {"x", "y"}},
      {.name = "min", .op = Op::min, .parameters = {"x", "y"}, .repeats = true},
      {.name = "max", .op = Op::max, .parameters = {"x", "y"}, .repeats = true},
      {"expit", Op::expit, {"x"}},
      {"logit", Op::logit, {"p"}},
      {.name = "dnorm", .op = Op::exp, .parameters = {"x", "mean", "sd"}, .optional = 2},
      {"pnorm", Op::pnorm, {"q"}},
      {"qnorm", Op::qnorm, {"p"}},
      {"ifelse", Op::select, {"test", "yes", "no"}},
      {.name = "pick", .op = Op::select, .parameters = {"i", "v0"}, .repeats = true},
  };
}

Function function_of(const Distribution& draw) {
  Function function{.name = *draw.name,
                    .op = *draw.sampler,
                    .parameters = {draw.parameters->begin(), draw.parameters->end()},
                    .optional = draw.takes_any_number ? 1U : 0U,
                    .repeats = draw.takes_any_number};
  std::erase(function.parameters, "");
  return function;
}

const std::vector<Function>& functions() {
  static const std::vector<Function> all = [] {
    std::vector<Function> list = plain_functions();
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
}

Op operation_of(const Expression& call) {
  static const std::map<std::string, Op> signs{
      {"+", Op::add},         {"-", Op::subtract}, {"*", Op::multiply},   {"/", Op::divide},
      {"^", Op::power},       {"<", Op::less},     {">", Op::less},       {"<=", Op::less_equal},
      {">=", Op::less_equal}, {"==", Op::equal},   {"!=", Op::not_equal}, {"&", Op::both},
      {"|", Op::either},      {"!", Op::is_zero}};
  if (call.name == "-" && call.arguments.size() == 1) return Op::negate;
  const Function* function = find_function(call.name);
  return function != nullptr ? function->op : signs.at(call.name);
}

bool is_draw(const Expression& expression) {
  return expression.kind == Expression::Kind::call && find_distribution(expression.name) != nullptr;
}

bool has_draw(const Expression& expression) {
  return expression.contains([](const Expression& part) { return is_draw(part); });
}

}  // namespace msmsim
