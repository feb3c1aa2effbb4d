#include "host/sample/tables/accuracy.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/base/limits.hpp"

namespace msmsim {

std::string Accuracy::describe() const {
  std::string text =
      fmt::format("The audit of the shared cohorts found {} off by {:+.2f}% (SE {:.2f})", subject,
                  100 * error, 100 * standard_error);
  if (!worst) return text + "." + of_others;
  return text +
         fmt::format(
             " overall. Its largest error in a slice with 1% of the individuals is {:+.2f}% "
             "(SE {:.2f}), for {} from {:.4g} to {:.4g}.",
             100 * worst->error, 100 * worst->standard_error, worst->variable, worst->from,
             worst->to) +
         of_others;
}

std::string Accuracy::noise_warning(std::uint64_t individuals) const {
  constexpr double kMostNoise = 0.1;
  const double noise = noise_for_each * static_cast<double>(individuals);
  if (noise <= kMostNoise) return "";
  // The margin allows for the noise of the next audit.
  const double enough = 1.1 * shared_size * noise / kMostNoise;
  const double unit = std::pow(10, std::floor(std::log10(enough)));
  const double rounded = std::ceil(enough / unit) * unit;
  return fmt::format(
      "these {} individuals share their cohorts, whose noise adds about {:.0f}% to the variance of "
      "their pooled results. {}",
      individuals, 100 * noise,
      rounded <= limits::kSharedSize
          ? fmt::format("--shared-size {:.0f} brings that under 10%.", rounded)
          : "No --shared-size is large enough, so divide the work among several seeds.");
}

}  // namespace msmsim
