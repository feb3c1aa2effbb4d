// One cohort's matches on a CPU core: the work behind each step of follow().
#pragma once
#include <cstdint>
#include <functional>

#include "kernels/cohort.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"
#include "kernels/cpu/ranking.hpp"

namespace msmsim::cpu {

class Matches {
 public:
  // Takes the place of execute() for one tile, to explain a fault in it.
  using Inspector = std::function<void(const Tile& tile, std::size_t lane)>;

  explicit Matches(const CohortPlan& plan);

  // Runs one cohort of the batch to its end, a restart included.
  void run(CohortBatch& batch, std::size_t individual);
  // Runs a cohort that has a fault, and shows the inspector the tile in which it first occurs.
  void inspect(CohortBatch& batch, std::size_t individual, const Inspector& inspector);

  // Readies the columns for a cohort at visit 0.
  void prepare(const Cohort& cohort, const float* coefficients);

  static bool leads() { return true; }
  bool draw_confounders(const Cohort& cohort);
  std::uint32_t rank_individual(const Cohort& cohort, float score);
  std::uint32_t find_failures(const Cohort& cohort, const Copula& copula, std::uint32_t own_rank);
  void overwrite_failed(const Cohort& cohort, std::uint32_t failures, Donors rule);
  std::uint32_t count_origins(const Cohort& cohort);

 private:
  struct FaultPlace {
    bool restarted = false;
    std::uint32_t visit = 0;
    std::size_t member = 0;
  };

  float* column(std::size_t index) const { return state_.data() + index * stride_; }
  bool run_tile(const Cohort& cohort, const Tile& tile);

  const CohortPlan& plan_;
  const float* coefficients_ = nullptr;
  std::size_t stride_ = 0;
  Buffer<float> state_;
  Buffer<double> temporaries_;
  Buffer<std::uint8_t> faults_, seen_;
  Buffer<std::uint32_t> origins_, failed_, failed_bits_, survivors_, donors_;
  RankingSpace ranking_;
  Scores scores_;
  Standing standing_;
  FaultPlace fault_;
  const Inspector* inspector_ = nullptr;
};

}  // namespace msmsim::cpu
