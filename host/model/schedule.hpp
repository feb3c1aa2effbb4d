// When a model's variables are drawn: at visits, or in continuous time.
#pragma once
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "host/formula/expression.hpp"

namespace msmsim {

struct Model;
struct ContinuousTime;

// Follow-up, cut into parts for a report.
struct Periods {
  std::vector<double> bounds;
  std::vector<std::string> names;

  std::size_t size() const { return names.size(); }
  std::uint32_t at(double time) const;
};

// How the moments of the draws bear on the variables. At visits they do not.
struct Timing {
  struct OfVariable {
    // Worked out afresh when the regime switches, and not only when treatments are redrawn.
    bool follows_regime = false;
    // A redraw may change it. If not, its path is the same whenever the redraws come.
    bool is_timed = false;
    std::set<std::size_t> causes;  // those that the rate of its redraws names, if it is timed
  };
  std::vector<OfVariable> variables;
  // The variables whose changes start a new interval, in which the copula is drawn afresh.
  std::set<std::size_t> starting_intervals;
};

class Schedule {
 public:
  explicit Schedule(std::vector<double> times) : times_(std::move(times)) {}
  virtual ~Schedule() = default;

  // Those that everyone has: of the visits, or time 0 alone, and then the end of follow-up.
  const std::vector<double>& times() const { return times_; }
  std::uint32_t visits() const { return static_cast<std::uint32_t>(times_.size() - 1); }
  // Null at visits. Few files may ask, and scripts/check_layers.py counts them.
  virtual const ContinuousTime* continuous() const = 0;

  // How often a variable may be drawn.
  virtual std::uint32_t most_draws() const = 0;
  // Single visits if there are no more than `most_visits`, and otherwise tenths.
  virtual Periods periods(std::uint32_t most_visits) const = 0;
  // A test for a regime, such as "k >= 5". Empty if there is no second half.
  virtual std::string second_half() const = 0;
  // Whether an interval that starts at this time does so whatever the confounders are.
  virtual bool is_fixed_moment(double time) const = 0;
  // Refuses formulas that have no meaning in this kind of time. Their names have been checked.
  virtual void check(const Model& model) const = 0;
  // Each order puts a variable after those that it needs.
  virtual Timing timing(const Model& model, const std::vector<std::size_t>& first_order,
                        const std::vector<std::size_t>& later_order) const = 0;

 private:
  std::vector<double> times_;
};

struct Visits final : Schedule {
  using Schedule::Schedule;

  const ContinuousTime* continuous() const override { return nullptr; }
  std::uint32_t most_draws() const override { return visits(); }
  Periods periods(std::uint32_t most_visits) const override;
  std::string second_half() const override;
  bool is_fixed_moment(double /*time*/) const override { return true; }
  void check(const Model& /*model*/) const override {}
  Timing timing(const Model& model, const std::vector<std::size_t>& first_order,
                const std::vector<std::size_t>& later_order) const override;
};

struct ContinuousTime final : Schedule {
  Expression confounders, treatments;  // the rates at which they are redrawn
  std::uint32_t limit = 1000;          // of changes, for each individual
  std::optional<double> step;          // of the grid on which the copula is redrawn

  explicit ContinuousTime(double end) : Schedule({0, end}) {}

  const ContinuousTime* continuous() const override { return this; }
  std::uint32_t most_draws() const override { return UINT32_MAX; }
  Periods periods(std::uint32_t most_visits) const override;
  std::string second_half() const override;
  bool is_fixed_moment(double time) const override;
  void check(const Model& model) const override;
  Timing timing(const Model& model, const std::vector<std::size_t>& first_order,
                const std::vector<std::size_t>& later_order) const override;
};

}  // namespace msmsim
