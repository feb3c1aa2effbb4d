#include "host/model/parameters.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/formula/interpret.hpp"

namespace msmsim {
namespace {

class Derivation {
 public:
  explicit Derivation(Model& model) : model_(model), states_(model.parameters.size()) {}

  double value_of(std::size_t index) {
    Parameter& parameter = model_.parameters[index];
    if (!parameter.formula || states_[index] == State::done) return parameter.value;
    if (states_[index] == State::begun) {
      throw InputError(parameter.formula->span, parameter.name + " depends on itself",
                       "One parameter of the cycle must be a number.");
    }
    states_[index] = State::begun;
    // The formula is not held open meanwhile, so that a long chain takes little of the stack.
    for (const std::size_t other : used_by(*parameter.formula)) value_of(other);
    parameter.value = interpret(*parameter.formula, 1, [&](const Expression& used) {
      return std::vector{constant_named(used)};
    })[0];
    states_[index] = State::done;
    if (std::isfinite(parameter.value)) return parameter.value;
    throw InputError(parameter.formula->span, fmt::format("{} must be a finite number, but is {}",
                                                          parameter.name, parameter.value));
  }

 private:
  enum class State { untouched, begun, done };

  std::vector<std::size_t> used_by(const Expression& formula) const {
    std::vector<std::size_t> indices;
    formula.contains([&](const Expression& part) {
      const Parameter* used =
          part.kind == Expression::Kind::name ? model_.find_parameter(part.name) : nullptr;
      if (used != nullptr) indices.push_back(used - model_.parameters.data());
      return false;
    });
    return indices;
  }

  double constant_named(const Expression& used) const {
    if (const auto value = model_.constant(used.name); value && !used.looks_back()) return *value;
    throw InputError(used.span, "a parameter may use numbers and other parameters only",
                     suggest_or_list(used.name, model_.parameter_names(), "parameters"));
  }

  Model& model_;
  std::vector<State> states_;
};

}  // namespace

void derive_parameters(Model& model) {
  Derivation derivation(model);
  for (std::size_t index = 0; index < model.parameters.size(); ++index) derivation.value_of(index);
}

}  // namespace msmsim
