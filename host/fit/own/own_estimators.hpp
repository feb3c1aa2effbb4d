// The user's own estimators: what they are given, and how their tables become estimates.
#pragma once
#include <functional>
#include <msmsim/requests.hpp>
#include <optional>
#include <string>
#include <vector>

#include "host/fit/estimators/estimates.hpp"

namespace msmsim {

struct OwnEstimator {
  std::string name;
  std::optional<std::string> command;  // nothing for a function
  std::string definition;              // its text, by which a folder notices a change
};

struct OwnCall {
  std::string estimator;
  Frame data;
  std::vector<NamedValue> scenario;  // n, rep and seed, then the model's parameters
  std::string scenario_name;         // empty unless the study has [[scenarios]]
};

struct OwnReply {
  Frame table;
  std::vector<std::string> warnings;
  std::string error;  // if there is one, the table does not count
};

struct OwnEstimators {
  std::vector<OwnEstimator> all;
  std::optional<double> timeout;  // of a command, in seconds
  // Calls the functions, and gives a reply for each. It is called on the study's own thread.
  std::function<std::vector<OwnReply>(std::vector<OwnCall>)> call_functions;
  unsigned workers = 1;  // the calls that it can run at once

  const OwnEstimator* find(std::string_view name) const;
};

// From 1 to 2^31 - 1, which R takes.
std::uint32_t seed_for_estimators(std::uint64_t study_seed, std::uint32_t replicate);

OwnReply call_command(const std::string& command, const OwnCall& call,
                      std::optional<double> timeout);

// A malformed table is a failure. `level` is that of the intervals which are formed from `se`.
Estimates estimates_in(const OwnReply& reply, const std::string& name, double level);

}  // namespace msmsim
