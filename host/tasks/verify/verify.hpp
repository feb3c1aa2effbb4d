// Shows whether simulated data obey the MSM, and describes what else a user should know of them.
#pragma once
#include <algorithm>
#include <functional>
#include <optional>

#include "host/model/regimes.hpp"
#include "host/tasks/verify/endpoint_checks.hpp"
#include "host/tasks/verify/positivity.hpp"

namespace msmsim {

// The most that the chance of a false alarm can be. Bonferroni's rule divides it among the checks.
constexpr double kFalseAlarms = 0.001;

constexpr const char* kNoIntervention = "no intervention";

// The share of individuals whose outcome stays in the same period when their matches change.
struct Sensitivity {
  std::uint32_t matches = 0;
  double same = 0;
};

struct Verification {
  SharedModel compiled;  // without intervention
  std::uint32_t n = 0;   // under each regime
  std::uint64_t seed = 0;
  std::vector<std::string> parameters;  // those that were set, as NAME=VALUE
  Periods periods;
  std::vector<std::string> warnings;  // about the model
  std::vector<std::string> regime_names;
  std::vector<RegimeResult> regimes;  // of the failures. Empty unless they have an MSM
  std::vector<EndpointResult> endpoints;
  std::vector<EndpointConfounding> endpoint_confounding;
  Counts observed;  // without intervention
  // Of failure_probability: overall, and then by its value. Empty in continuous time.
  std::vector<Comparison> calibration;
  std::vector<Confounding> confounding;
  std::optional<Positivity> positivity;
  std::vector<Sensitivity> sensitivity;  // to other matches, then to fewer
  // Of --method shared: under each regime, then without intervention.
  std::vector<Accuracy> accuracies;

  const Model& model() const { return compiled->model; }
  // Those under the regimes, with the name of each one's.
  std::vector<std::pair<std::string, Comparison>> checks_of_msms() const;
  std::size_t checks() const;
  // A check with a smaller p-value has found a departure.
  double threshold() const { return kFalseAlarms / std::max(1.0, static_cast<double>(checks())); }
  // With the name of its regime, the clearest first.
  std::vector<std::pair<std::string, Comparison>> departures() const;
  bool passed() const { return departures().empty(); }
};

// `progress` is told how much is done, from 0 to 1.
Verification verify_model(const Model& model, const VerifyRequest& request,
                          const std::function<void(double)>& progress = {});

}  // namespace msmsim
