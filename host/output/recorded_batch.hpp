// The step between what happened and what is written. An individual's complete rows are joined
// where a visit is skipped, and then cut to the time between its entry and its end. Lastly, cells
// of the rows that remain are left empty or carried forward.
#pragma once
#include <span>
#include <vector>

#include "host/output/rows.hpp"
#include "host/sample/simulation/counts.hpp"

namespace msmsim {

// One thread's workspace. Variables are given by their indices in the model.
class RecordedBatch {
 public:
  // What follows is of this batch, which must last. `shown` is as for add_rows().
  void record(Sampler& sampler, const std::vector<Series>& shown);

  Sampler& sampler() const { return *sampler_; }
  const std::vector<Row>& rows() const { return rows_; }
  // Empty for one who is never under observation.
  std::span<const Row> rows_of(std::size_t i) const {
    return {rows_.data() + firsts_[i], rows_.data() + firsts_[i + 1]};
  }

  // NaN where an endpoint is not measured.
  double true_value(std::size_t variable, const Row& row) const;
  // Of a variable that has `missing`. The row is one of rows().
  double recorded_value(std::size_t variable, const Row& row) const {
    return masked_[variable].values[&row - rows_.data()];
  }

  // Of some individuals: the events, the treatments, and what is not recorded.
  Counts count(Range individuals) const;

 private:
  // An endpoint is not due where it is not measured, and a baseline variable is due once.
  enum class CellState : std::uint8_t { recorded, missing, not_due };

  // A variable that has `missing`, by row.
  struct MaskedCells {
    std::vector<double> values;
    std::vector<CellState> states;
  };

  double time_of(Series series, std::uint32_t i) const;
  [[noreturn]] void reject_condition(Series series, const Expression& formula,
                                     const Row& row) const;
  void mask(const Variable& variable);
  void join_skipped_visits(std::size_t first);
  void cut_to_window(std::uint32_t i, std::size_t first);
  Range visits_spanned(std::span<const Row> own) const;

  Sampler* sampler_ = nullptr;
  std::vector<Series> treatments_;
  std::vector<Row> rows_;
  std::vector<std::size_t> firsts_;  // of each individual's rows, and then their end
  std::vector<MaskedCells> masked_;  // by variable
};

}  // namespace msmsim
