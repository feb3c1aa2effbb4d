#include "host/base/summaries.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace msmsim {

double mean(const std::vector<double>& values) {
  if (values.empty()) return NAN;
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double standard_deviation(const std::vector<double>& values) {
  if (values.size() < 2) return NAN;
  const double centre = mean(values);
  // In units of a power of two, so that no square overflows or vanishes.
  const auto [least, most] = std::ranges::minmax(values);
  const double range = most - least;
  const double unit = std::isnormal(range) ? std::ldexp(1, std::ilogb(range)) : 1;
  double squares = 0;
  for (const double value : values) squares += (value - centre) / unit * ((value - centre) / unit);
  return unit * std::sqrt(squares / static_cast<double>(values.size() - 1));
}

double quantile(const std::vector<double>& sorted, double share) {
  if (sorted.empty()) return NAN;
  const double place = share * static_cast<double>(sorted.size() - 1);
  const double low = sorted[static_cast<std::size_t>(place)];
  const double high = sorted[static_cast<std::size_t>(std::ceil(place))];
  if (std::isinf(low) || std::isinf(high)) return std::isinf(low) ? low : high;
  return low + (place - std::floor(place)) * (high - low);
}

}  // namespace msmsim
