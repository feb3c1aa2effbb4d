// Individuals by the levels of a variable, or by its quarters.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace msmsim {

struct BaselineStrata {
  std::vector<std::string> names{""};
  std::vector<double> tops{HUGE_VAL};
  const std::vector<double>* values = nullptr;

  // Everyone.
  BaselineStrata() = default;
  BaselineStrata(const std::string& name, const std::vector<double>& of_individuals);

  std::size_t of(std::uint32_t individual) const {
    return values == nullptr ? 0
                             : std::ranges::lower_bound(tops, (*values)[individual]) - tops.begin();
  }
};

// Everyone, and then by each variable that varies.
std::vector<BaselineStrata> strata_to_check(const std::vector<std::string>& names,
                                            const std::vector<std::vector<double>>& values);

}  // namespace msmsim
