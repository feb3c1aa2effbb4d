// The rows of a batch that get a prediction, and their branches.
#pragma once
#include <array>
#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"

namespace msmsim {

// The individuals that are predicted for.
struct Trunks {
  const Paths& paths;
  std::span<const std::uint32_t> visits;  // that each one attended
};

// Two independent estimates. Both are NaN on a row that has no prediction.
struct Halves {
  std::array<double, 2> values{NAN, NAN};

  double mean() const { return (values[0] + values[1]) / 2; }
  // An unbiased estimate of the mean's squared error.
  double squared_error() const { return (values[0] - values[1]) * (values[0] - values[1]) / 4; }
};

class PredictedRows {
 public:
  explicit PredictedRows(const CompiledPrediction& prediction);

  // No later visit has a prediction.
  std::uint32_t visits() const { return visits_; }
  // Those of the rest have the risk NaN.
  std::uint32_t times_upto(std::uint32_t visit) const;
  bool has(const Trunks& trunks, std::uint32_t i, std::uint32_t visit) const;
  std::vector<std::uint32_t> individuals_at(const Trunks& trunks, std::uint32_t visit) const;

  // With no lanes yet.
  Branches branches_at(const Trunks& trunks, std::uint32_t visit) const;
  // Calls `use` with all the branches of these individuals at the visit, a tile at a time.
  void for_each_tile(const Trunks& trunks, std::uint32_t visit,
                     std::span<const std::uint32_t> individuals,
                     const std::function<void(const Branches&)>& use) const;

 private:
  const CompiledPrediction& prediction_;
  std::uint32_t visits_;
};

// Follow-up ends at the prediction's last time.
Population population_of_branches(const CompiledPrediction& prediction, Population population);

}  // namespace msmsim
