// Looks for errors of a grid that the whole population would hide: those of a rare treatment, of
// one visit, or of a rare value of a discrete X.
#pragma once
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/sample/tables/grid.hpp"

namespace msmsim {

// A group in which the hazard is surely further from the MSM's than a slice's may be.
struct HistoryFault {
  std::string stratum;                   // as in "with A = 1 throughout"
  std::optional<std::size_t> dimension;  // none without a continuous X
  Dimension::Stretch stretch;
  double error = 0, standard_error = 0;  // relative
};

// The largest comes first. `explained_share` is the part of the variance of failing that the risk
// quantile explains overall. Each `attempt` has random numbers of its own. `earlier` are the faults
// of the grids before this one.
std::vector<HistoryFault> audit_histories(const Grid& grid, double explained_share,
                                          const std::vector<HistoryFault>& earlier,
                                          std::uint32_t attempt, unsigned threads);

}  // namespace msmsim
