#include "host/model/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/formula/functions.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/parameters.hpp"
#include "host/model/regimes.hpp"

namespace msmsim {
namespace {

struct Assignment {
  Span name;
  Expression value;
};

Assignment parse_assignment(const std::string& flag, const std::string& text,
                            std::string_view example) {
  const auto source = std::make_shared<const Source>(Source{flag, text});
  const std::size_t equals = text.find('=');
  const std::size_t begin = text.find_first_not_of(' ');
  if (equals == std::string::npos || begin == equals) {
    throw InputError({source, 0, text.size()}, flag + " needs a name, = and a value",
                     fmt::format("For example: {} {}", flag, example));
  }
  const Span name{source, begin, text.find_last_not_of(' ', equals - 1) + 1};
  const Span value{source, equals + 1, text.size()};
  return {name, parse_expression(value.text(), value)};
}

// A caller may have changed the name or the value since it was read.
bool is_spelled_truly(const NamedValue& given) {
  if (given.spelling.empty()) return false;
  try {
    const NamedValue spelled = read_named_value(kSetOption, given.spelling);
    return spelled.name == given.name && spelled.value == given.value;
  } catch (const InputError&) {
    return false;
  }
}

void set_parameters(const std::vector<NamedValue>& values, Model& model) {
  std::set<std::string> named;
  for (const NamedValue& given : values) {
    const auto refuse = [&](const std::string& cause, const std::string& hint) {
      throw InputError(name_span(kSetOption, given), cause, hint);
    };
    if (!named.insert(given.name).second) refuse(given.name + " is given twice", "Keep one.");
    const auto parameter = std::ranges::find(model.parameters, given.name, &Parameter::name);
    if (parameter == model.parameters.end()) {
      refuse("the model has no parameter " + given.name,
             suggest_or_list(given.name, model.parameter_names(), "parameters"));
    }
    if (!std::isfinite(given.value)) refuse("a parameter must be a finite number", "");
    parameter->value = given.value;
    parameter->formula.reset();
  }
  derive_parameters(model);
}

// In the order in which they are compiled. Returns the next index.
std::uint32_t number_draws(Expression& formula, std::uint32_t next) {
  if (is_draw(formula)) formula.draw_index = next++;
  for (Expression& argument : formula.arguments) next = number_draws(argument, next);
  return next;
}

// Returns whether the name stood anywhere but in lag().
bool substitute(Expression& formula, const std::string& name, const Expression& value) {
  if (formula.is_name(name)) {
    formula = value;
    return true;
  }
  bool is_found = false;
  for (Expression& argument : formula.arguments) {
    is_found |= !formula.looks_back() && substitute(argument, name, value);
  }
  return is_found;
}

// The treatment's own name stands for its natural value, which keeps its random numbers. Returns
// nothing if the regime does not use that.
std::optional<Expression> with_natural_value(Expression forced, const Variable& treatment,
                                             When when) {
  Expression natural = treatment.at(when);
  number_draws(forced, number_draws(natural, 0));
  return substitute(forced, treatment.name, natural) ? std::optional(forced) : std::nullopt;
}

void force(const Expression& forced, const Model& model, Variable& treatment) {
  const auto later = with_natural_value(forced, treatment, When::later_visits);
  if (later) require(Feature::natural_value, model, treatment.name, forced.span);
  if (treatment.first) treatment.first = with_natural_value(forced, treatment, When::first_visit);
  treatment.value = later.value_or(forced);
  treatment.forced = true;
}

void force_treatments(const Regime& regime, const std::string& flag, Model& model) {
  std::set<std::string> named;
  for (const std::string& text : regime) {
    const Assignment assignment = parse_assignment(flag, text, "A=1");
    const std::string name = assigned_name(text);
    if (!named.insert(name).second) {
      throw InputError(assignment.name, name + " is given twice", "Keep one.");
    }
    const auto variable = std::ranges::find(model.variables, name, &Variable::name);
    if (variable == model.variables.end() || variable->role != Role::treatment) {
      throw InputError(assignment.name, "the model has no treatment " + name,
                       suggest_or_list(name, model.names_of(Role::treatment), "treatments"));
    }
    force(assignment.value, model, *variable);
  }
}

}  // namespace

NamedValue read_named_value(const NumberOption& option, const std::string& text) {
  const Assignment assignment = parse_assignment(option.flag, text, option.example);
  const Expression& value = assignment.value;
  const bool negative = value.is_call("-") && value.arguments.size() == 1;
  const Expression& size = negative ? value.arguments[0] : value;
  if (size.kind != Expression::Kind::number) {
    throw InputError(value.span, fmt::format("{} must be a number", option.what),
                     fmt::format("For example: {} {}", option.flag, option.example));
  }
  return {.name = std::string(assignment.name.text()),
          .value = negative ? -size.number : size.number,
          .spelling = text};
}

std::string text_of(const NamedValue& given) {
  return is_spelled_truly(given) ? given.spelling : fmt::format("{}={}", given.name, given.value);
}

std::vector<std::string> texts_of(const std::vector<NamedValue>& given) {
  std::vector<std::string> texts;
  texts.reserve(given.size());
  for (const NamedValue& one : given) texts.push_back(text_of(one));
  return texts;
}

Span name_span(const NumberOption& option, const NamedValue& given) {
  const auto source = std::make_shared<const Source>(Source{option.flag, text_of(given)});
  const std::size_t begin = source->text.find(given.name);
  return {source, begin, begin + given.name.size()};
}

Model under_scenario(Model model, const Scenario& scenario, const std::string& regime_flag) {
  set_parameters(scenario.parameters, model);
  force_treatments(scenario.regime, regime_flag, model);
  MatchSettings& matches = model.matches;
  matches.method = scenario.method;
  if (scenario.shared_size && scenario.method != Method::shared) {
    throw InputError("--shared-size needs --method shared");
  }
  if (scenario.matches && scenario.method == Method::shared) {
    throw InputError("--method shared draws no matches\nGive --shared-size in place of --matches.");
  }
  matches.shared_size = scenario.shared_size.value_or(matches.shared_size);
  if (scenario.matches) {
    (matches.method == Method::table ? matches.table_size : matches.size) = *scenario.matches;
  }
  const auto is_ranked = [&](const Variable& variable) { return model.ranks(variable); };
  if (!model.outcome.score().needs_cohort() && std::ranges::none_of(model.variables, is_ranked))
    matches.size = 1;
  return model;
}

Model under_regime(Model model, const Regime& regime, const std::string& flag) {
  force_treatments(regime, flag, model);
  return model;
}

Model without_ranked_endpoints(Model model) {
  for (Variable& variable : model.variables) {
    if (!model.ranks(variable)) continue;
    variable.endpoint->score = {};
    variable.endpoint->link = {};
  }
  return model;
}

Model unmasked(Model model) {
  model.observation = {};
  for (Variable& variable : model.variables) variable.missing.reset();
  return model;
}

Model without_censoring(Model model) {
  model.censoring.reset();
  if (model.outcome.estimand() == Estimand::direct) model.competing.reset();
  return unmasked(std::move(model));
}

}  // namespace msmsim
