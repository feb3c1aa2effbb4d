#include "host/sample/quantiles/match_source.hpp"

#include "host/sample/paths/fault.hpp"
#include "kernels/cpu/engine.hpp"

namespace msmsim {
namespace {

void describe_cohorts(const FollowUp& follow_up, CohortBatch& batch) {
  const std::size_t each = follow_up.compiled().cohort->plan.coefficients;
  batch.visits.resize(batch.ranks.size());
  batch.coefficients.resize(batch.ranks.size() * each);
  for (std::size_t i = 0; i < batch.cohorts.size(); ++i) {
    batch.cohorts[i] = follow_up.fresh_cohort(i);
    Interval last;
    for (std::uint32_t index = 0; index < batch.cohorts[i].visits; ++index) {
      const Interval interval = follow_up.interval(i, index);
      const std::size_t place = i * batch.stride + index;
      batch.visits[place] = follow_up.visit_of(i, interval.visit);
      follow_up.write_coefficients(i, interval.visit, last, &batch.coefficients[place * each]);
      last = interval;
    }
  }
}

}  // namespace

MatchSource::MatchSource(const SourceContext& context)
    : engine_(context.gpus.empty()
                  ? cpu::make_engine(context.compiled.cohort->plan)
                  : cuda::make_engine(context.compiled.cohort->plan, context.compiled.usual_visits,
                                      context.gpus)) {}

void MatchSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  CohortBatch& batch = ranking.batch;
  describe_cohorts(follow_up, batch);
  engine_->run(batch);
  for (std::size_t& i = ranking.done; i < batch.cohorts.size(); ++i) {
    if (batch.cohorts[i].status != Status::fault) continue;
    // Every back end draws the same numbers, so the CPU can explain a fault of any.
    cpu::Matches matches(follow_up.compiled().cohort->plan);
    explain_fault_of_match(follow_up, i, matches, [&] {
      batch.cohorts[i] = follow_up.fresh_cohort(i);
      matches.run(batch, i);
    });
  }
}

// The first run finds the place of the fault, and the second stops there.
void explain_fault_of_match(const FollowUp& follow_up, std::size_t i, cpu::Matches& matches,
                            const std::function<void()>& run) {
  const CompiledModel& compiled = follow_up.compiled();
  const Paths& paths = follow_up.paths();
  run();
  matches.inspect_fault([&](std::span<const Instruction> code, const cpu::Tile& tile,
                            std::size_t lane) {
    explain_fault(code, tile, lane, compiled.cohort->origins, paths.name_of_match(i, tile.visit));
  });
  run();
  paths.explain_changes_of_match(i);
}

}  // namespace msmsim
