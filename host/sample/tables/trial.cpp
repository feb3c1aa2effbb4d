#include "host/sample/tables/trial.hpp"

#include <algorithm>

#include "kernels/cpu/chances.hpp"
#include "kernels/cpu/replacement.hpp"
#include "kernels/follow.hpp"

namespace msmsim {

Trial::Trial(const Grid& grid)
    : plan_(grid.compiled().cohort->plan), neighbours_(grid), matches_(plan_) {}

TrialResult Trial::run(const FollowUp& follow_up, std::size_t i, std::uint32_t members,
                       CohortKey key) {
  Cohort cohort{.key = key, .matches = members, .restarted = true};
  matches_.prepare(cohort);
  neighbours_.start(follow_up.paths(), i);
  at_risk_.assign(members, 1);
  by_visit_.clear();
  float* chances = chances_.reserve(members);
  TrialResult result{.members = static_cast<double>(members)};
  for (; cohort.visit < follow_up.horizon(i).intervals; ++cohort.visit) {
    const Conditions conditions = Conditions::of(follow_up, i, cohort.visit);
    matches_.use_coefficients(conditions.coefficients.data(), 0);
    // An invalid value is the run's to report, if a living individual meets it.
    if (neighbours_.advance() != nullptr || !matches_.draw_confounders(cohort)) break;
    cohort.risk_ratio = neighbours_.risk_ratio();
    find_chances(cohort, conditions.risk, chances);

    const auto [event_free, failures, squares] = cpu::expose(at_risk_, chances);
    if (event_free == 0) break;
    if (plan_.rules.competing != Competing::none) {
      const float* leaves = matches_.column(plan_.competing_column);
      for (std::size_t member = 0; member < members; ++member)
        at_risk_[member] *= 1 - leaves[member];
    }
    const bool stays = plan_.rules.competing == Competing::stays;
    const double risk_set = stays ? result.members - result.observed : event_free;
    const TrialResult& own = by_visit_.emplace_back(
        TrialResult{.members = result.members,
                    .observed = failures,
                    .expected = std::min(conditions.risk.probability * risk_set, event_free),
                    .variance = failures - failures * failures / event_free,
                    .explained = squares - failures * failures / event_free});
    result.expected += own.expected;
    result.observed += own.observed;
    result.variance += own.variance;
    result.explained += own.explained;
  }
  return result;
}

void Trial::find_chances(const Cohort& cohort, const Visit& risk, float* chances) {
  const std::span<const float> scores(matches_.column(plan_.score_column), cohort.matches);
  if (neighbours_.scores().empty()) {
    std::fill_n(chances, scores.size(), static_cast<float>(risk.probability));
    return;
  }
  if (const FailureLink& link = plan_.rules.link; link.kind == FailureLink::Kind::odds_ratios) {
    const Rank rank{.base_odds = neighbours_.base_odds(risk.probability)};
    std::ranges::transform(scores, chances, [&](float level) {
      return static_cast<float>(link.chance_by_odds(rank, level, risk.probability));
    });
    return;
  }
  const ScoreDistribution distribution = ScoreDistribution::blend(neighbours_.scores());
  const std::span jitters(jitters_.reserve(scores.size()), scores.size());
  if (distribution.has_atoms()) cpu::draw_words(cohort.key, cohort.visit, site::kJitter, jitters);
  distribution.find_quantiles(scores, jitters.data(), chances);
  cpu::apply_copula(copula_for(cohort, risk), {chances, scores.size()});
}

}  // namespace msmsim
