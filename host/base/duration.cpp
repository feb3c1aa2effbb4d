#include "host/base/duration.hpp"

#include <fmt/format.h>

#include <cmath>

namespace msmsim {

std::string duration(double seconds) {
  const auto whole = std::llround(seconds);
  if (seconds < 10) return fmt::format("{:.2g} s", seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  if (seconds >= 3 * 86400) return fmt::format("{:.0f} days", seconds / 86400);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace msmsim
