// The mechanism of tests/models/feedback.toml, in which an endpoint drives all that follows it. It
// is written one step at a time, in double precision, and shares no code with the product.
#pragma once
#include <random>
#include <vector>

namespace reference {

struct EndpointRow {
  double l = 0, a = 0;
  double y = 0;  // NaN for one who failed
};

// The rows of one individual, in a cohort of this size that drops those who fail.
std::vector<EndpointRow> simulate_with_endpoint(int size, std::mt19937_64& random);

}  // namespace reference
