// Compares the endpoints with their MSMs.
#pragma once
#include <string>
#include <vector>

#include "host/tasks/verify/checks.hpp"

namespace msmsim {

// Some measurements, beside what the MSM expects.
struct EndpointTally {
  double count = 0, observed = 0, expected = 0, quantiles = 0;  // the last three are means
  double squares = 0;  // of observed - expected, about its mean

  void add(const Measurement& measurement);
  // Of the difference of the means, if the measurements are independent.
  double error() const;
};

// Of one endpoint under one regime.
struct EndpointResult {
  std::string endpoint, regime;
  std::vector<EndpointTally> by_period;  // of its first visit that has values
  std::vector<double> quantile_shares;   // in each tenth of the MSM
  std::vector<double> times;             // by period: the end of that visit's interval
  std::vector<Comparison> checks;
};

std::vector<EndpointResult> check_endpoints_under(const std::string& regime,
                                                  const Observation& seen, const Periods& periods,
                                                  const Model& model);

// Without intervention: one endpoint where one treatment is above its mean, and where it is not.
struct EndpointConfounding {
  std::string endpoint, higher, lower;
  EndpointTally of_higher, of_lower;
};

std::vector<EndpointConfounding> find_endpoint_confounding(const Observation& seen,
                                                           const CheckedModel& model);

}  // namespace msmsim
