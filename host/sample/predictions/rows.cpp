#include "host/sample/predictions/rows.hpp"

#include <algorithm>

namespace msmsim {

PredictedRows::PredictedRows(const CompiledPrediction& prediction) : prediction_(prediction) {
  const std::vector<double>& times = prediction.forced->model.times();
  visits_ = static_cast<std::uint32_t>(
      std::ranges::lower_bound(times, prediction.stated.times.back()) - times.begin());
}

std::uint32_t PredictedRows::times_upto(std::uint32_t visit) const {
  const std::vector<double>& times = prediction_.stated.times;
  return static_cast<std::uint32_t>(
      std::ranges::upper_bound(times, prediction_.forced->model.times()[visit]) - times.begin());
}

bool PredictedRows::has(const Trunks& trunks, std::uint32_t i, std::uint32_t visit) const {
  if (visit >= std::min(visits_, trunks.visits[i])) return false;
  if (visit == 0 && prediction_.stated.start == Prediction::Start::before_confounders) return false;
  return !prediction_.wanted || trunks.paths.values(*prediction_.wanted, visit)[i] != 0;
}

std::vector<std::uint32_t> PredictedRows::individuals_at(const Trunks& trunks,
                                                         std::uint32_t visit) const {
  std::vector<std::uint32_t> individuals;
  for (std::uint32_t i = 0; i < trunks.visits.size(); ++i) {
    if (has(trunks, i, visit)) individuals.push_back(i);
  }
  return individuals;
}

Branches PredictedRows::branches_at(const Trunks& trunks, std::uint32_t visit) const {
  return {.trunk = &trunks.paths,
          .visit = visit,
          .has_confounders =
              visit == 0 || prediction_.stated.start == Prediction::Start::after_confounders,
          .computes_past = prediction_.ranker == CompiledPrediction::Ranker::tables,
          .name = prediction_.stated.name};
}

void PredictedRows::for_each_tile(const Trunks& trunks, std::uint32_t visit,
                                  std::span<const std::uint32_t> individuals,
                                  const std::function<void(const Branches&)>& use) const {
  // A tile's paths should stay in the cache.
  const CompiledModel& forced = *prediction_.forced;
  const std::size_t most = std::clamp<std::size_t>(
      80'000 / forced.path.columns_for(forced.usual_visits), 16, cpu::kTileLanes);
  Branches branches = branches_at(trunks, visit);
  std::vector<Branch> lanes;
  lanes.reserve(most);
  const auto flush = [&] {
    branches.lanes = lanes;
    if (!lanes.empty()) use(branches);
    lanes.clear();
  };
  for (const std::uint32_t i : individuals) {
    for (std::uint32_t number = 0; number < 2 * prediction_.branches_in_half(); ++number) {
      lanes.push_back({i, number});
      if (lanes.size() == most) flush();
    }
  }
  flush();
}

Population population_of_branches(const CompiledPrediction& prediction, Population population) {
  population.until = prediction.stated.times.back();
  return population;
}

}  // namespace msmsim
