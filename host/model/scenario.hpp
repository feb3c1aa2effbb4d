// Applies a scenario to a model, which is parsed once however many scenarios it has.
#pragma once
#include <msmsim/requests.hpp>
#include <string>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

// An option that takes NAME=NUMBER, in the words of its errors.
struct NumberOption {
  const char *flag, *what, *example;
};

constexpr NumberOption kSetOption{"--set", "a parameter", "b0=-2.5"};

NamedValue read_named_value(const NumberOption& option, const std::string& text);

// NAME=NUMBER, as it was typed if it was.
std::string text_of(const NamedValue& given);
std::vector<std::string> texts_of(const std::vector<NamedValue>& given);
// Its name within that text, for an error to point at.
Span name_span(const NumberOption& option, const NamedValue& given);

// Errors in the regime are those of `regime_flag`.
Model under_scenario(Model model, const Scenario& scenario,
                     const std::string& regime_flag = "--do");

// Sets the treatments alone.
Model under_regime(Model model, const Regime& regime, const std::string& flag);

// The complete data, with all that happens recorded.
Model unmasked(Model model);

// The MSM describes a world in which nobody is lost, and all is recorded. For the direct effect,
// nobody has the competing event either.
Model without_censoring(Model model);

// Each becomes a plain draw from its MSM, for work that does not depend on them.
Model without_ranked_endpoints(Model model);

}  // namespace msmsim
