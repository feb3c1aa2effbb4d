// The rows that each individual would have had under a regime, had it survived.
#pragma once
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// The intervals that every individual's rows follow. A Cox model whose terms stay the same under
// the regimes has one, which covers all time.
struct RegimeSchedule {
  std::vector<double> starts, stops;
};

class RegimeRows {
 public:
  // Refuses a column that cannot follow the regimes, and data that lack a schedule which is needed.
  RegimeRows(const Panel& data, const AnalysisPlan& plan, const RiskPlan& risks);

  const RegimeSchedule& schedule() const { return schedule_; }
  // Of each column that a regime or the population uses and the terms lack, where no model says if
  // that matters.
  std::vector<std::string> warnings() const;
  // Whether each individual is in the estimand's population.
  std::vector<bool> population() const;
  // With the first so many intervals of each individual.
  Panel under(std::size_t regime, std::uint32_t intervals) const;

 private:
  class Maker;

  // Its value for each individual, or empty if it changes within one. Both pass over empty cells.
  std::vector<double> by_individual(const std::vector<double>& values) const;
  // Its value on each individual's first row, second row and so on, or empty if they differ.
  std::vector<double> by_interval(const std::vector<double>& values) const;
  void sort_inputs();
  bool terms_vary() const;
  void find_schedule();

  const Panel& data_;
  const AnalysisPlan& plan_;
  const RiskPlan& risks_;
  std::map<std::string, std::vector<double>> baselines_;  // by individual
  std::map<std::string, std::vector<double>> clocks_;     // by interval
  RegimeSchedule schedule_;
};

}  // namespace msmsim
