#include "host/sample/predictions/predictor.hpp"

#include <algorithm>

namespace msmsim {

RiskPredictor::RiskPredictor(const PredictionSource& source, const Population& population)
    : source_(source),
      prediction_(source.prediction()),
      times_(prediction_.stated.times.size()),
      rows_(prediction_),
      futures_(*prediction_.forced, population_of_branches(prediction_, population)),
      branch_risks_(prediction_.stated.times) {
  if (prediction_.ranker == CompiledPrediction::Ranker::cohorts)
    cohorts_.emplace(source, population);
  if (!prediction_.stated.endpoint.empty()) expected_values_.emplace(prediction_, population);
}

void RiskPredictor::predict(const Trunks& trunks) {
  risks_.assign(place_of(trunks.visits.size(), 0), {});
  if (expected_values_) {
    expected_values_->predict(trunks, [&](std::uint32_t i, std::uint32_t visit) -> Halves& {
      return risks_[place_of(i, visit)];
    });
    return;
  }
  steps_.assign(risks_.size(), {{0, 0}});
  if (cohorts_) {
    cohorts_->for_each_row(trunks, [&](std::uint32_t i, std::uint32_t visit) {
      predict_rows(trunks, visit, {&i, 1});
    });
    return;
  }
  for (std::uint32_t visit = 0; visit < rows_.visits(); ++visit) {
    predict_rows(trunks, visit, rows_.individuals_at(trunks, visit));
  }
}

void RiskPredictor::predict_rows(const Trunks& trunks, std::uint32_t visit,
                                 std::span<const std::uint32_t> individuals) {
  const std::size_t first_time = rows_.times_upto(visit);
  for (const std::uint32_t i : individuals) {
    std::fill_n(&risks_[place_of(i, visit) + first_time], times_ - first_time, Halves{{0, 0}});
  }
  rows_.for_each_tile(trunks, visit, individuals,
                      [&](const Branches& branches) { add_risks(branches); });
  for (const std::uint32_t i : individuals) {
    for (std::size_t half = 0; half < 2; ++half) {
      double earlier = 0;
      for (std::size_t place = place_of(i, visit) + first_time; place < place_of(i, visit + 1);
           ++place) {
        earlier += steps_[place].values[half];
        double& risk = risks_[place].values[half];
        risk = std::min((risk + earlier) / prediction_.branches_in_half(), 1.0);
      }
    }
  }
}

const Rank* RiskPredictor::rank(const Branches& branches) {
  const CompiledModel& forced = *prediction_.forced;
  if (!forced.cohort && !forced.model.outcome.score().is_quantile()) return nullptr;
  CohortBatch& batch = ranking_.batch;
  ranking_.make_room(futures_.paths());
  switch (prediction_.ranker) {
    case CompiledPrediction::Ranker::cohorts:
      cohorts_->rank(futures_, branches, batch.ranks.data());
      break;
    case CompiledPrediction::Ranker::tables: source_.tables().rank(futures_, ranking_); break;
    case CompiledPrediction::Ranker::peers:
    case CompiledPrediction::Ranker::paths:
      for (std::size_t lane = 0; lane < branches.lanes.size(); ++lane) {
        for (std::uint32_t visit = branches.visit; visit < futures_.horizon(lane).intervals;
             ++visit) {
          ranking_.ranks(lane)[visit] = {
              .quantile = futures_.paths().values(forced.outcome.jitter, visit)[lane]};
        }
      }
  }
  return batch.ranks.data();
}

void RiskPredictor::add_risks(const Branches& branches) {
  futures_.plan(branches);
  for (const BranchRisks::Piece& piece :
       branch_risks_.find(futures_, branches.visit, rank(branches))) {
    const auto [i, number] = branches.lanes[piece.lane];
    Halves& sums = (piece.is_whole ? steps_ : risks_)[place_of(i, branches.visit) + piece.time];
    sums.values[number < prediction_.branches_in_half() ? 0 : 1] += piece.risk;
  }
}

}  // namespace msmsim
