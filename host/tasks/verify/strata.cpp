#include "host/tasks/verify/strata.hpp"

#include <fmt/format.h>

#include <set>

#include "host/base/summaries.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {

BaselineStrata::BaselineStrata(const std::string& name, const std::vector<double>& of_individuals)
    : names(0), tops(0), values(&of_individuals) {
  constexpr std::size_t kMostLevels = 6;
  std::vector<double> sorted = of_individuals;
  CheckpointPacer pacer;
  std::ranges::sort(sorted, interruptible(pacer));
  std::set<double> cuts;
  for (std::size_t i = 0; i < sorted.size() && cuts.size() <= kMostLevels; ++i)
    cuts.insert(sorted[i]);
  const bool has_levels = cuts.size() <= kMostLevels;
  if (!has_levels) {
    cuts = {quantile(sorted, 0.25), quantile(sorted, 0.5), quantile(sorted, 0.75), sorted.back()};
  }
  for (const double cut : cuts) {
    names.push_back(has_levels     ? fmt::format("{} = {:.6g}", name, cut)
                    : tops.empty() ? fmt::format("{} up to {:.3g}", name, cut)
                    : cut == sorted.back()
                        ? fmt::format("{} above {:.3g}", name, tops.back())
                        : fmt::format("{} from {:.3g} to {:.3g}", name, tops.back(), cut));
    tops.push_back(cut);
  }
}

std::vector<BaselineStrata> strata_to_check(const std::vector<std::string>& names,
                                            const std::vector<std::vector<double>>& values) {
  std::vector<BaselineStrata> all(1);
  for (std::size_t x = 0; x < names.size(); ++x) {
    BaselineStrata strata(names[x], values[x]);
    if (strata.names.size() > 1) all.push_back(std::move(strata));
  }
  return all;
}

}  // namespace msmsim
