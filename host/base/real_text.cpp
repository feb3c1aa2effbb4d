#include "host/base/real_text.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

namespace msmsim {

LeadingReal leading_real(std::string_view text) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  const std::string_view read = text.substr(0, end - text.data());
  // Before version 5, fast_float gives 0 or infinity with no error.
  const bool underflows = value == 0 && read.find_first_of("123456789") < read.find_first_of("eE");
  if (error != std::errc() || underflows || !std::isfinite(value)) return {.length = read.size()};
  return {.length = read.size(), .value = value};
}

std::optional<double> finite_real(std::string_view text) {
  const LeadingReal real = leading_real(text);
  return real.length == text.size() ? real.value : std::nullopt;
}

}  // namespace msmsim
