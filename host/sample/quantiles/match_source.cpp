#include "host/sample/quantiles/match_source.hpp"

#include <algorithm>

#include "host/sample/paths/fault.hpp"
#include "kernels/cpu/engine.hpp"

namespace msmsim {
namespace {

void describe_cohorts(const FollowUp& follow_up, CohortBatch& batch) {
  const std::size_t each = follow_up.compiled().cohort->plan.coefficients;
  batch.visits.resize(batch.ranks.size());
  batch.coefficients.resize(batch.ranks.size() * each);
  batch.scores.resize(batch.ranks.size() * follow_up.compiled().cohort->plan.rules.returned());
  for (std::size_t i = 0; i < batch.cohorts.size(); ++i) {
    batch.cohorts[i] = follow_up.fresh_cohort(i);
    describe_cohort(follow_up, i, &batch.visits[i * batch.stride],
                    batch.coefficients.data() + i * batch.stride * each);
  }
}

void place_endpoints(const Paths& paths, const CohortBatch& batch, std::size_t i) {
  const CompiledModel& compiled = paths.compiled();
  const float* counts =
      batch.scores.data() + i * batch.stride * compiled.cohort->plan.rules.returned();
  for (std::uint32_t visit = 0; visit < batch.cohorts[i].survived; ++visit) {
    for (const CompiledEndpoint& endpoint : compiled.endpoints) {
      if (!endpoint.is_ranked) continue;
      paths.place(endpoint, i, visit,
                  tail_of(SurvivorCounts::load(counts), paths.values(endpoint.jitter, visit)[i]));
      counts += SurvivorCounts::kSize;
    }
  }
}

}  // namespace

void describe_cohort(const FollowUp& follow_up, std::size_t i, Visit* visits, float* coefficients) {
  const std::size_t each = follow_up.compiled().cohort->plan.coefficients;
  Interval last;
  for (std::uint32_t index = 0; index < follow_up.horizon(i).intervals; ++index) {
    const Interval interval = follow_up.interval(i, index);
    visits[index] = follow_up.visit_of(i, interval.visit);
    follow_up.write_coefficients(i, interval.visit, last, coefficients + index * each);
    last = interval;
  }
}

std::unique_ptr<CohortEngine> make_cohort_engine(const CompiledModel& compiled,
                                                 const std::vector<cuda::Device>& gpus) {
  const CohortPlan& plan = compiled.cohort->plan;
  if (gpus.empty()) return cpu::make_engine(plan);
  return std::make_unique<CheckedGpus>(plan, gpus,
                                       cuda::make_engine(plan, compiled.usual_visits, gpus));
}

MatchSource::MatchSource(const SourceContext& context)
    : engine_(make_cohort_engine(context.compiled, context.gpus)) {}

GpuChecks try_first_cohorts(const SourceContext& context, const cuda::Device& device) {
  constexpr std::uint64_t kCohorts = 3;
  constexpr std::uint32_t kMemberVisits = 20'000;  // of each
  FollowUp follow_up(context.compiled, context.population);
  follow_up.plan({context.range.first, std::min(kCohorts, context.range.count)});
  CohortBatch first{.cohorts = std::vector<Cohort>(follow_up.paths().size()),
                    .stride = follow_up.paths().stride()};
  first.ranks.resize(first.cohorts.size() * first.stride);
  describe_cohorts(follow_up, first);
  CohortPlan plan = context.compiled.cohort->plan;
  for (Cohort& cohort : first.cohorts) {
    cohort.visits = std::min(cohort.visits, std::max(2U, kMemberVisits / plan.rules.size));
  }
  std::vector<GpuChecks> checks{{device.title()}};
  const auto run = [&](CohortBatch batch) {
    CheckedGpus gpu(plan, {device},
                    cuda::make_engine(plan, context.compiled.usual_visits, {device}),
                    CheckedGpus::Share::all);
    gpu.run(batch);
    add_checks(checks, gpu.checks());
  };
  // A real restart takes long, so these have the first size. The last run makes one happen.
  plan.rules.restart_size = plan.rules.size;
  run(first);
  if (!plan.rules.replaces() || first.cohorts.empty()) return checks[0];
  plan.rules.restart_origins = plan.rules.size;
  first.cohorts.resize(1);
  run(first);
  return checks[0];
}

void MatchSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  CohortBatch& batch = ranking.batch;
  describe_cohorts(follow_up, batch);
  engine_->run(batch);
  const bool has_endpoints = follow_up.compiled().ranks_endpoints();
  for (std::size_t& i = ranking.done; i < batch.cohorts.size(); ++i) {
    if (has_endpoints) place_endpoints(follow_up.paths(), batch, i);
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
void explain_invalid_match(const CohortProgram& program, cpu::Matches& matches,
                           const std::function<void()>& run,
                           const std::function<std::string(std::uint32_t visit)>& name) {
  run();
  matches.inspect_fault(
      [&](std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane) {
        explain_fault(code, tile, lane, program.origins, name(tile.visit));
      });
  run();
}

void explain_fault_of_match(const FollowUp& follow_up, std::size_t i, cpu::Matches& matches,
                            const std::function<void()>& run) {
  const Paths& paths = follow_up.paths();
  explain_invalid_match(*follow_up.compiled().cohort, matches, run,
                        [&](std::uint32_t visit) { return paths.name_of_match(i, visit); });
  paths.explain_changes_of_match(i);
}

}  // namespace msmsim
