// The true marginal curves under a regime, and their contrasts with those under another.
#pragma once
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/io/tables/frame.hpp"
#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

struct Effects {
  Frame curves;                       // regime, measure, time, value, mcse and method
  std::vector<std::string> methods;   // a sentence for each regime
  std::vector<std::string> notes;     // on those that the MSM does not describe
  std::vector<std::string> warnings;  // about the model
  std::string power;                  // a sentence on the n that the efficiency bound implies
  std::uint32_t n = 0;
  std::uint64_t seed = 0;
  bool draws_outcomes = false;  // if so, an individual costs as much as one of the data
};

// What a study asks for beyond the command.
struct EffectsScope {
  std::optional<Expression> population;  // a subgroup by X
  bool has_all_ratios = false;           // and not those of the risk and the means alone
};

// `progress` is told how much is done, from 0 to 1.
Effects find_effects(const Model& model, const TruthRequest& request,
                     const std::function<void(double)>& progress = {},
                     const EffectsScope& scope = {});

}  // namespace msmsim
