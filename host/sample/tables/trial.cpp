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
  chances_.reserve(members);
  TrialResult result{.members = static_cast<double>(members)};
  for (; cohort.visit < follow_up.horizon(i).intervals; ++cohort.visit) {
    const Conditions conditions = Conditions::of(follow_up, i, cohort.visit);
    matches_.use_coefficients(conditions.coefficients.data(), 0);
    // An invalid value is the run's to report, if a living individual meets it.
    if (neighbours_.advance() != nullptr || !matches_.draw_confounders(cohort)) break;
    if (plan_.rules.endpoints == 0) cohort.risk_ratio = neighbours_.risk_ratio();
    const TrialResult own = plan_.rules.endpoints > 0
                                ? try_endpoint(follow_up.paths(), i, cohort, conditions.risk)
                                : try_risk(cohort, conditions.risk, result);
    if (own.members == 0) break;
    by_visit_.push_back(own);
    result.expected += own.expected;
    result.observed += own.observed;
    result.variance += own.variance;
    result.explained += own.explained;
  }
  return result;
}

// It has no members if none is at risk.
TrialResult Trial::try_risk(const Cohort& cohort, const Visit& risk, const TrialResult& so_far) {
  find_chances(cohort, risk, chances_.data());
  const auto [event_free, failures, squares] = cpu::expose(at_risk_, chances_.data());
  if (event_free == 0) return {};
  if (plan_.rules.competing != Competing::none) {
    const float* leaves = matches_.column(plan_.competing_column);
    for (std::size_t member = 0; member < at_risk_.size(); ++member)
      at_risk_[member] *= 1 - leaves[member];
  }
  const bool stays = plan_.rules.competing == Competing::stays;
  const double risk_set = stays ? so_far.members - so_far.observed : event_free;
  return {.members = so_far.members,
          .observed = failures,
          .expected = std::min(risk.probability * risk_set, event_free),
          .variance = failures - failures * failures / event_free,
          .explained = squares - failures * failures / event_free};
}

TrialResult Trial::try_endpoint(const Paths& paths, std::size_t i, Cohort& cohort,
                                const Visit& risk) {
  constexpr double kShare = 0.25, kItsProbit = -0.6744897501960817;
  if (!outlive_visit(matches_, cohort, plan_, risk)) return {};
  const CompiledEndpoint& endpoint =
      paths.compiled().endpoint_of(*paths.compiled().model.matches.tabulated);
  const double members = cohort.matches;
  if (neighbours_.scores().empty() || paths.values(endpoint.measured, cohort.visit)[i] == 0)
    return {.members = members};
  const double rho = -std::abs(paths.values(endpoint.dependence, cohort.visit)[i]);
  look_up(cohort, plan_.endpoint_column, IndividualLink({}, {}).for_matches(rho, kItsProbit),
          chances_.data());
  std::ranges::fill(at_risk_, 1.0F);
  const auto [all, high, squares] = cpu::expose(at_risk_, chances_.data());
  return {.members = members,
          .observed = high,
          .expected = kShare * all,
          .variance = high - high * high / all,
          .explained = squares - high * high / all};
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
  look_up(cohort, plan_.score_column, copula_for(cohort, risk), chances);
}

void Trial::look_up(const Cohort& cohort, std::uint32_t column, const Copula& copula,
                    float* chances) {
  const std::span<const float> scores(matches_.column(column), cohort.matches);
  const ScoreDistribution distribution = ScoreDistribution::blend(neighbours_.scores());
  const std::span jitters(jitters_.reserve(scores.size()), scores.size());
  if (distribution.has_atoms()) cpu::draw_words(cohort.key, cohort.visit, site::kJitter, jitters);
  distribution.find_quantiles(scores, jitters.data(), chances);
  cpu::apply_copula(copula, {chances, scores.size()});
}

}  // namespace msmsim
