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
  return *this;
}

bool was_treated(const Sampler& sampler, Series treatment, std::size_t i) {
  for (std::uint32_t visit = 0; visit < sampler.exits()[i].visits; ++visit) {
    if (sampler.paths().values(treatment, visit)[i] != 0) return true;
  }
  return false;
}

Counts count(const CompiledModel& compiled, const Sampler& sampler) {
  const std::vector<Exit>& exits = sampler.exits();
  Counts counts;
  for (const Exit& exit : exits) {
    counts += {.individuals = 1,
               .visits = exit.visits,
               .failed = exit.event,
               .censored = exit.censored,
               .competing = exit.competing,
               .restarts = exit.restarted,
               .alone = exit.alone};
  }
  for (const Series series : compiled.series_of(Role::treatment)) {
    std::uint64_t& treated = counts.treated.emplace_back();
    for (std::size_t i = 0; i < exits.size(); ++i) {
      treated += was_treated(sampler, series, i) ? 1 : 0;
    }
  }
  return counts;
}

}  // namespace msmsim
