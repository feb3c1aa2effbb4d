#include "host/sample/simulation/counts.hpp"

namespace msmsim {

Counts& Counts::operator+=(const Counts& other) {
  individuals += other.individuals;
  visits += other.visits;
  failed += other.failed;
  censored += other.censored;
  competing += other.competing;
  restarts += other.restarts;
  alone += other.alone;
  rows += other.rows;
  treated.resize(std::max(treated.size(), other.treated.size()));
  for (std::size_t i = 0; i < other.treated.size(); ++i) treated[i] += other.treated[i];
  predictions.resize(std::max(predictions.size(), other.predictions.size()));
  for (std::size_t p = 0; p < other.predictions.size(); ++p) {
    predictions[p].rows += other.predictions[p].rows;
    predictions[p].squares += other.predictions[p].squares;
  }
  without_rows += other.without_rows;
  cut_off += other.cut_off;
  skipped += other.skipped;
  missing.resize(std::max(missing.size(), other.missing.size()));
  for (std::size_t i = 0; i < other.missing.size(); ++i) missing[i] += other.missing[i];
  return *this;
}

bool was_treated(const Sampler& sampler, Series treatment, std::size_t i, Range visits) {
  for (auto visit = static_cast<std::uint32_t>(visits.first); visit < visits.end(); ++visit) {
    if (sampler.paths().values(treatment, visit)[i] != 0) return true;
  }
  return false;
}

Counts count(const CompiledModel& compiled, const Sampler& sampler) {
  const std::vector<Exit>& exits = sampler.exits();
  Counts counts{.individuals = exits.size()};
  for (const Exit& exit : exits) {
    counts.visits += exit.visits;
    counts.failed += exit.event ? 1 : 0;
    counts.censored += exit.censored ? 1 : 0;
    counts.competing += exit.competing ? 1 : 0;
    counts.restarts += exit.restarted ? 1 : 0;
    counts.alone += exit.alone ? 1 : 0;
  }
  for (const Series series : compiled.series_of(Role::treatment)) {
    std::uint64_t& treated = counts.treated.emplace_back();
    // A Dataset counts the treated among the recorded rows instead.
    if (compiled.model.is_masked()) continue;
    for (std::size_t i = 0; i < exits.size(); ++i) {
      treated += was_treated(sampler, series, i, {0, exits[i].visits}) ? 1 : 0;
    }
  }
  for (std::size_t p = 0; p < compiled.predictions.size(); ++p) {
    PredictionNoise& noise = counts.predictions.emplace_back();
    for (std::size_t i = 0; i < exits.size(); ++i) {
      for (std::uint32_t visit = 0; visit < exits[i].visits; ++visit) {
        const double square = sampler.predictor(p).at(i, visit).squared_error();
        if (!std::isnan(square)) noise = {noise.rows + 1, noise.squares + square};
      }
    }
  }
  return counts;
}

}  // namespace msmsim
