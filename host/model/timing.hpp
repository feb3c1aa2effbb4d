// In continuous time: which treatments depend on the moments at which treatments are redrawn.
#pragma once
#include <cstddef>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

// The times at which a regime such as --do "A = t >= 5" switches. It refuses any other use of t.
std::vector<double> switching_times(const Model& model);

// Each of these has a flag for each variable.
struct Timing {
  // Worked out afresh when the regime switches, and not only when treatments are redrawn.
  std::vector<bool> follows_regime;
  // A redraw may change it. If not, its path is the same whenever the redraws come.
  std::vector<bool> is_timed;
};

Timing find_timing(const Model& model, const std::vector<std::size_t>& first_order,
                   const std::vector<std::size_t>& later_order);

}  // namespace msmsim
