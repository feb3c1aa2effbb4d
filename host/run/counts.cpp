#include "host/run/counts.hpp"

namespace msmsim {

Counts& Counts::operator+=(const Counts& other) {
  individuals += other.individuals;
  visits += other.visits;
  failed += other.failed;
  censored += other.censored;
  restarts += other.restarts;
  alone += other.alone;
  rows += other.rows;
  treated.resize(std::max(treated.size(), other.treated.size()));
  for (std::size_t i = 0; i < other.treated.size(); ++i) treated[i] += other.treated[i];
  return *this;
}

Counts count(const CompiledModel& compiled, const Sampler& sampler) {
  const std::vector<Exit>& exits = sampler.exits();
  Counts counts;
  for (const Exit& exit : exits) {
    counts += {1, exit.visits, exit.event, exit.censored, exit.restarted, exit.alone};
  }
  for (const Variable& variable : compiled.model.variables) {
    if (variable.role != Role::treatment) continue;
    const Series series = compiled.variables[compiled.model.index_of(variable)].value;
    std::uint64_t& treated = counts.treated.emplace_back();
    for (std::size_t i = 0; i < exits.size(); ++i) {
      std::uint32_t visit = 0;
      while (visit < exits[i].visits && sampler.paths().values(series, visit)[i] == 0) ++visit;
      treated += visit < exits[i].visits ? 1 : 0;
    }
  }
  return counts;
}

}  // namespace msmsim
