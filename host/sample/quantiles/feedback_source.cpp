#include "host/sample/quantiles/feedback_source.hpp"

#include <algorithm>
#include <cmath>

#include "host/sample/quantiles/match_source.hpp"
#include "kernels/cpu/replacement.hpp"
#include "kernels/cpu/sorting.hpp"
#include "kernels/follow.hpp"

namespace msmsim {

// The matches of follow(), whose code for a visit is run in parts: one up to each pause.
class FeedbackCohort : public cpu::Matches {
 public:
  explicit FeedbackCohort(const CompiledModel& compiled)
      : Matches(compiled.cohort->plan),
        compiled_(compiled),
        program_(*compiled.cohort),
        rules_(program_.plan.rules),
        visits_(compiled.model.visits()),
        coefficients_(visits_.size() * program_.plan.coefficients) {
    // A pool alone needs place_survivors() too.
    rules_.endpoints = std::max(rules_.endpoints, 1U);
    use_coefficients(coefficients_.data(), program_.plan.coefficients);
  }

  Cohort follow_individual(FollowUp& follow_up, std::size_t i, Rank* ranks) {
    follow_up_ = &follow_up;
    i_ = i;
    Cohort cohort = follow_up.paths().cohort(i);
    cohort.visits = compiled_.model.visits();
    begin(cohort, rules_.size);
    while (cohort.status == Status::running) {
      prepare(cohort);
      while (cohort.status == Status::running) {
        if (cohort.visit == cohort.survived) reach_visit(cohort);
        follow(*this, cohort, rules_, visits_.data(), ranks, cohort.visit + 1);
      }
      if (cohort.status == Status::needs_restart) restart(cohort, rules_);
    }
    return cohort;
  }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): follow() is a template.
  bool draw_confounders(const Cohort& cohort) { return run_part(cohort, 0); }

  bool place_survivors(const Cohort& cohort, std::uint32_t leavers, bool is_new) {
    const bool has_survivors = leavers < cohort.matches;
    std::size_t pauses = 0;
    for (const std::size_t place : compiled_.endpoints_at(cohort.visit)) {
      const CompiledEndpoint& endpoint = compiled_.endpoints[place];
      const bool is_measured = paths().values(endpoint.measured, cohort.visit)[i_] != 0;
      if (endpoint.is_ranked) {
        if (is_measured && is_new) place_individual(endpoint, cohort, leavers);
        if (is_measured && has_survivors && program_.has_column(endpoint.tail))
          place_matches(endpoint, cohort, leavers);
        if (!run_part(cohort, ++pauses)) return false;
      }
      if (!endpoint.is_pooled) continue;
      if (is_measured && program_.has_column(endpoint.picked)) pick_for_matches(endpoint, cohort);
      if (!run_part(cohort, ++pauses)) return false;
    }
    return true;
  }

 private:
  const Paths& paths() const { return follow_up_->paths(); }

  bool run_part(const Cohort& cohort, std::size_t pauses) {
    const std::span<const Instruction> code = program_.part(cohort.visit, pauses);
    return (pauses > 0 && code.empty()) || run_code(cohort, code);
  }

  void write_coefficients(std::uint32_t visit) {
    follow_up_->write_coefficients(
        i_, visit, {}, coefficients_.data() + std::size_t{visit} * program_.plan.coefficients);
  }

  // Only now is it known whether the individual's follow-up goes on after this visit.
  void reach_visit(Cohort& cohort) {
    follow_up_->extend(i_, cohort.visit);
    const Horizon& horizon = follow_up_->horizon(i_);
    if (horizon.cause != Horizon::Cause::end || horizon.time >= paths().population().until)
      cohort.visits = horizon.intervals;
    if (cohort.visit == cohort.visits) {
      cohort.status = Status::survived;
      return;
    }
    visits_[cohort.visit] = follow_up_->visit_of(i_, cohort.visit);
    write_coefficients(cohort.visit);
  }

  void place_individual(const CompiledEndpoint& endpoint, const Cohort& cohort,
                        std::uint32_t leavers) {
    const SurvivorCounts counts =
        count_survivors(cohort, leavers, program_.column_of(endpoint.ranking));
    paths().place(endpoint, i_, cohort.visit,
                  tail_of(counts, paths().values(endpoint.jitter, cohort.visit)[i_]));
    follow_up_->finish_visit(i_, cohort.visit);
    write_coefficients(cohort.visit);
  }

  // By the individual's rule, with it among them. Those who leave are put just above the rest,
  // since an infinite score would slow the sort.
  void place_matches(const CompiledEndpoint& endpoint, const Cohort& cohort,
                     std::uint32_t leavers) {
    const std::uint32_t size = cohort.matches + 1;
    float* scores = column(program_.column_of(endpoint.ranking));
    const float own = scores[cohort.matches] = paths().singles(endpoint.ranking, cohort.visit)[i_];
    for (const std::uint32_t match : marked(leavers)) scores[match] = own;
    cpu::Standing range = cpu::rank_individual({scores, size, {}}, own);
    range.highest = std::nextafter(range.highest, HUGE_VALF);
    for (const std::uint32_t match : marked(leavers)) scores[match] = range.highest;
    std::uint32_t* words = words_.reserve(size);
    cpu::draw_words(cohort.key, cohort.visit, endpoint.jitter_site(), {words, size});
    cpu::find_tails({scores, size}, range, size - leavers, words,
                    column(program_.column_of(endpoint.tail)), sorting_);
  }

  // From the individual's own pool, so that they stay exchangeable.
  void pick_for_matches(const CompiledEndpoint& endpoint, const Cohort& cohort) {
    const std::span<float> pool =
        pools_.draw(paths(), {endpoint, i_, cohort.visit}, endpoint.pool_site());
    std::ranges::sort(pool);
    const float* levels = column(program_.column_of(endpoint.level));
    std::transform(levels, levels + cohort.matches, column(program_.column_of(endpoint.picked)),
                   [&](float level) { return pool[Pools::place_of(level)]; });
  }

  const CompiledModel& compiled_;
  const CohortProgram& program_;
  CohortRules rules_;
  std::vector<Visit> visits_;
  std::vector<float> coefficients_;
  FollowUp* follow_up_ = nullptr;
  std::size_t i_ = 0;
  Pools pools_;
  cpu::SortingSpace sorting_;
  cpu::Buffer<std::uint32_t> words_;
};

FeedbackSource::FeedbackSource(const SourceContext& /*context*/)
    : workspaces_(std::make_unique<Pool<FeedbackCohort>>()) {}
FeedbackSource::~FeedbackSource() = default;

void FeedbackSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  const auto matches = workspaces_->borrow_or_make(follow_up.compiled());
  for (std::size_t& i = ranking.done; i < follow_up.paths().size(); ++i) {
    const auto run = [&] {
      ranking.batch.cohorts[i] = matches->follow_individual(follow_up, i, ranking.ranks(i));
    };
    run();
    if (ranking.batch.cohorts[i].status == Status::fault)
      explain_fault_of_match(follow_up, i, *matches, run);
  }
}

}  // namespace msmsim
