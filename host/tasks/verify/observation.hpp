// A simulation as `verify` sees it: each stretch of follow-up beside what the MSM expects of it.
#pragma once
#include <vector>

#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

// Lies within one visit and one period.
struct Stretch {
  std::uint32_t individual = 0, visit = 0, period = 0;
  bool event = false;
  // Whether the risk quantile is uniform here under a regime, in one stretch of a period at most.
  bool tests_quantile = false;
  double expected = 0;  // the MSM's chance, or its cumulative hazard until the exit
  double quantile = 0;  // NaN after a competing event
  double propensity = 1;
};

// How a count of failures varies about what the MSM expects of some stretches.
struct CountLaw {
  double (*p_value)(double observed, double expected, double stretches);
  double (*variance)(double expected, double stretches);
};

// A row's failure_probability, for the part of its interval before any other exit.
struct Forecast {
  double chance;
  bool event;
};

// One value of an endpoint that has an MSM, beside fresh draws from that.
struct Measurement {
  static constexpr std::uint32_t kDraws = 99;

  std::uint32_t individual = 0;
  std::uint32_t stretch = 0;  // its row's
  std::uint32_t rank =
      0;  // among the draws, with ties broken at random. It is uniform under the MSM
  double value = 0, expected = 0;  // the second is the mean of the draws
};

struct Observation {
  CountLaw law;
  std::vector<Stretch> stretches;
  std::vector<std::vector<Measurement>> measurements;  // by endpoint
  std::vector<Forecast> forecasts;              // of the first individuals, without intervention
  std::vector<std::vector<double>> baseline;    // of each variable of X, by individual
  std::vector<std::vector<double>> treatments;  // of each treatment, by stretch
  // The share who have not failed by the end of each period, by the MSM. A cause-specific one says
  // nothing of who is at risk, so it is applied to those who were.
  std::vector<double> true_survival;
  Counts counts;
};

// Under a regime, nobody is lost, and the MSM describes the data. The last is observational too,
// and serves only to compare outcomes.
enum class World { under_regime, observational, rematched };

Observation observe(const Simulation& simulation, World world, const Periods& periods,
                    const Simulation::Progress& progress);

}  // namespace msmsim
