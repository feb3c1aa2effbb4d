// One cohort's matches on a CPU core: the work behind each step of follow().
#pragma once
#include <array>
#include <cstdint>
#include <functional>

#include "kernels/checkpoint.hpp"
#include "kernels/cohort.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/failing_ranks.hpp"
#include "kernels/cpu/machine.hpp"
#include "kernels/cpu/ranking.hpp"
#include "kernels/placing.hpp"

namespace msmsim::cpu {

class Matches {
 public:
  // Takes the place of execute() for one tile, to explain a fault in it.
  using Inspector =
      std::function<void(std::span<const Instruction> code, const Tile& tile, std::size_t lane)>;

  explicit Matches(const CohortPlan& plan);

  // Runs one cohort of the batch to its end, a restart included.
  void run(CohortBatch& batch, std::size_t individual);
  // After work that ended in a fault: has the same work stop at the inspector when it is repeated.
  // A program overwrites its own inputs, so the first run could only find the place. Too many
  // changes in an interval are a fault that no inspector sees.
  void inspect_fault(Inspector inspector) { inspector_ = std::move(inspector); }

  // Readies the columns for a cohort at visit 0.
  void prepare(const Cohort& cohort);
  // Those of visit k start at coefficients[k * step].
  void use_coefficients(const float* coefficients, std::size_t step) {
    coefficients_ = coefficients;
    coefficients_step_ = step;
  }

  static bool leads() { return true; }
  template <class Function>
  static double once(const Function& function) {
    return function();
  }
  bool draw_confounders(const Cohort& cohort) {
    return run_code(cohort, plan_.program.at(cohort.visit));
  }
  // In its place, for a caller who runs a visit's code in parts.
  bool run_code(const Cohort& cohort, std::span<const Instruction> code);
  std::uint32_t rank_individual(const Cohort& cohort, float score);
  TieCounts count_ties(const Cohort& cohort, float score) const;
  // Only within run().
  void show_scores(const Cohort& cohort, std::uint32_t count) const;
  // The members at each level of the score. kNoLevel leaves the individual out.
  static constexpr std::uint32_t kNoLevel = OddsRatios::kMostLevels;
  const std::uint32_t* count_levels(const Cohort& cohort, std::uint32_t own_level);
  std::uint32_t find_failures(const Cohort& cohort, const Copula& copula, std::uint32_t own_rank);
  std::uint32_t find_failures(const Cohort& cohort, const OddsRatios& odds, double base_odds);
  // Marks as failed, beside the `failures` just found, those with the competing event. Returns how
  // many are marked. `failures` must be fewer than the matches.
  std::uint32_t add_competing(const Cohort& cohort, std::uint32_t failures);
  // Only within run().
  bool place_survivors(const Cohort& cohort, std::uint32_t leavers, bool is_new) const;
  // Against the individual's own value of a column, in which the marked matches become infinite.
  SurvivorCounts count_survivors(const Cohort& cohort, std::uint32_t leavers,
                                 std::uint32_t column) const;
  // The matches that are marked. There must be some, but not all.
  std::span<const std::uint32_t> marked(std::uint32_t count) const {
    return {failed_.data(), count};
  }
  void overwrite_failed(const Cohort& cohort, std::uint32_t failures, Donors rule);
  std::uint32_t count_origins(const Cohort& cohort);

  // In continuous time without a step: runs the repeated code for the matches whose clock is not 0.
  bool change_confounders(const Cohort& cohort);

  float* column(std::size_t index) const { return state_.data() + index * stride_; }
  // All that the matches carry from one visit to the next.
  std::span<float> carried() const { return {column(0), column(plan_.score_column)}; }

 private:
  struct FaultPlace {
    CohortKey key;
    const Instruction* code = nullptr;
    std::uint32_t visit = 0;
    std::size_t member = 0;
  };

  const float* coefficients_at(std::uint32_t visit) const {
    return coefficients_ + visit * coefficients_step_;
  }
  Tile tile_at(const Cohort& cohort, std::size_t first, std::size_t most) const;
  bool run_tile(std::span<const Instruction> code, const Tile& tile);
  bool run_changes(Tile tile);

  const CohortPlan& plan_;
  const float* coefficients_ = nullptr;
  float* returned_ = nullptr;
  std::size_t coefficients_step_ = 0, stride_ = 0;
  Buffer<float> state_;
  Buffer<double> temporaries_;
  Buffer<std::uint8_t> faults_, seen_;
  Buffer<std::uint32_t> origins_, failed_, failed_bits_, survivors_, donors_;
  std::array<std::uint32_t, kNoLevel + 1> level_counts_{};
  FailingRanks failing_ranks_;
  RankingSpace ranking_;
  Scores scores_;
  Standing standing_;
  FaultPlace fault_;
  Inspector inspector_;
  CheckpointPacer pacer_;
};

}  // namespace msmsim::cpu
