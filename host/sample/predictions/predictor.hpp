// Finds one prediction for the rows of a batch.
//
// From a row it draws branches: futures of that person under the regime. Each branch's score is
// ranked at every visit, which gives its chance of failing, and the prediction is the mean of their
// risks. The branches come in two halves that share no random number.
#pragma once
#include <optional>
#include <vector>

#include "host/sample/predictions/branch_risks.hpp"
#include "host/sample/predictions/expected_values.hpp"
#include "host/sample/predictions/regime_cohorts.hpp"

namespace msmsim {

// One thread's workspace.
class RiskPredictor {
 public:
  RiskPredictor(const PredictionSource& source, const Population& population);

  void predict(const Trunks& trunks);
  // `time` is the place among the prediction's times.
  Halves at(std::size_t i, std::uint32_t visit, std::size_t time = 0) const {
    return visit < rows_.visits() ? risks_[place_of(i, visit) + time] : Halves();
  }

 private:
  std::size_t place_of(std::size_t i, std::uint32_t visit) const {
    return (i * rows_.visits() + visit) * times_;
  }
  void predict_rows(const Trunks& trunks, std::uint32_t visit,
                    std::span<const std::uint32_t> individuals);
  const Rank* rank(const Branches& branches);
  void add_risks(const Branches& branches);

  const PredictionSource& source_;
  const CompiledPrediction& prediction_;
  std::size_t times_;
  PredictedRows rows_;
  FollowUp futures_;
  std::optional<RegimeCohorts> cohorts_;
  std::optional<ExpectedValues> expected_values_;  // of an endpoint, in place of risks
  Ranking ranking_;
  BranchRisks branch_risks_;
  std::vector<Halves> risks_;  // by individual, visit, then time
  std::vector<Halves>
      steps_;  // the same, of the whole intervals that end by each time and after the one before
};

}  // namespace msmsim
