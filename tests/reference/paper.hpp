// The extended algorithm of Seaman and Keogh (section 4) for the mechanism of
// examples/logistic.toml, one step at a time, in double precision. It shares no code with the
// product.
#pragma once
#include <cstdint>
#include <random>
#include <vector>

namespace reference {

struct Settings {
  double b0 = -2.5, rho = -0.9;
  int size = 5000, restart_size = 100000;
  double restart_below = 0.1;
  bool replace = true;
  bool individual_donates = false;  // msmsim's correction of step 11
  bool binary_score = false;        // the risk score is L2 alone
  bool continuous = false;          // the hazard is exp() of the MSM's linear predictor
};

struct Visit {
  double l1, l2, a, quantile;
};

struct Individual {
  std::vector<Visit> visits;
  double b1 = 0, time = 0;
  bool failed = false, restarted = false;
};

Individual simulate(const Settings& settings, std::mt19937_64& random);

}  // namespace reference
