#include "host/compile/lower_outcome.hpp"

#include <fmt/format.h>

#include "host/compile/gaussian.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

Origin origin_of(const Risk& risk, std::string_view table) {
  return {risk.formula().span, fmt::format("{}.{}", table, risk.key())};
}

Origin origin_of(const Outcome& outcome) {
  return {outcome.risk().formula().span, "outcome." + outcome.key()};
}

Value valid_risk(Lowering& lowering, const Risk& risk, std::uint32_t site) {
  const Value value{&lowering.graph(), lowering.lower(risk.formula(), Subject::individual, site)};
  return value.apply(risk.is<HazardRate>() ? Op::need_rate : Op::need_probability);
}

// A hazard that varies is integrated later, so its draw has the rate 1.
Value risk_of_leaving(Lowering& lowering, const Risk& risk,
                      const std::optional<CurveCompiler>& curve, std::uint32_t site) {
  if (!curve) return valid_risk(lowering, risk, site);
  curve->lower_inputs(lowering, site);
  return {&lowering.graph(), lowering.graph().constant(1)};
}

Value standard_draw(Graph& graph, Op op, std::uint32_t site) {
  const NodeId zero = graph.constant(0);
  return {&graph, graph.draw(op, site, false, zero, graph.constant(1))};
}

OddsRatios constant_odds_ratios(const CheckedModel& model) {
  constexpr double kLargest = 1e30;
  Graph graph;
  const std::vector<VariableSeries> no_variables;
  Lowering lowering(model, no_variables, graph, When::first_visit);
  OddsRatios odds;
  std::uint32_t level = 0;
  for (const Expression& formula : model.outcome.link().odds_ratios) {
    const double ratio =
        graph.constant_value(lowering.lower(formula, Subject::individual)).value_or(0);
    if (ratio < 1 / kLargest || ratio > kLargest) {
      throw InputError(formula.span, "an odds ratio must be from 1e-30 to 1e30",
                       "Give the ratio itself, not its logarithm.");
    }
    odds.of_level[++level] = ratio;
    odds.levels = level + 1;
  }
  return odds;
}

FailureLink link_of(const CheckedModel& model) {
  const Link& stated = model.outcome.link();
  if (!stated.odds_ratios.empty())
    return {FailureLink::Kind::odds_ratios, constant_odds_ratios(model)};
  // Under a subdistribution MSM, the mean chance depends on the cohort.
  const bool can_be_solved =
      stated.copula == CopulaFamily::gaussian && !model.outcome.is_subdistribution();
  return {can_be_solved ? FailureLink::Kind::solved_copula : FailureLink::Kind::copula};
}

// An event whose risk is the same for all members leaves a random part of them, as if none left.
std::vector<const Risk*> own_risks_of(const CheckedModel& model) {
  if (!model.has_cohorts() || model.outcome.score().needs_cohort()) return {};
  std::vector<const Risk*> risks{&model.outcome.risk()};
  if (model.competing && !model.matches_have_competing_event()) risks.push_back(&*model.competing);
  std::erase_if(risks, [&](const Risk* risk) {
    return !has_draw(risk->formula()) &&
           !model.dependencies.any_varies(variables_in(risk->formula(), model));
  });
  return risks;
}

}  // namespace

OutcomeLowering::OutcomeLowering(const CheckedModel& model, const Additions& additions,
                                 Graphs& graphs)
    : model_(model), additions_(additions), link_(link_of(model)), own_risks_(own_risks_of(model)) {
  for (Series* series : {&series_.risk, &series_.probability, &series_.dependence, &series_.probit,
                         &series_.jitter, &series_.noise, &series_.threshold, &series_.score,
                         &series_.ranking, &series_.propensity, &series_.censoring}) {
    *series = graphs.add_series();
  }
  if (model.competing) series_.competing = graphs.add_series();
  if (model.matches_have_competing_event()) series_.leaves = series_.competing;
  if (!own_risks_.empty()) series_.leaves = graphs.add_series();
  if (additions.leaving_chances) {
    series_.competing_risk = graphs.add_series();
    series_.censoring_risk = graphs.add_series();
  }
  if (const Risk& msm = model.outcome.risk(); msm.varies_between_visits()) {
    outcome_curve_.emplace(msm.formula(), origin_of(model.outcome), model, graphs);
  }
  if (model.competing && model.competing->varies_between_visits()) {
    competing_curve_.emplace(model.competing->formula(), origin_of(*model.competing, "competing"),
                             model, graphs);
  }
  if (model.censoring && model.censoring->varies_between_visits()) {
    censoring_curve_.emplace(model.censoring->formula(), origin_of(*model.censoring, "censoring"),
                             model, graphs);
  }
}

void OutcomeLowering::lower(Lowering& lowering, Upto upto) const {
  lower_score(lowering);
  lower_failure(lowering, upto);
  if (model_.competing) lower_competing(lowering);
  if (!own_risks_.empty()) lower_own_failure(lowering);
  if (model_.censoring) lower_censoring(lowering);
}

NodeId OutcomeLowering::lower_ranking(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  const Expression& formula = model_.outcome.score().formula;
  NodeId ranking = link_.odds.levels > 0 || has_draw(formula)
                       ? lowering.lower(formula, Subject::members, site::kInRiskScore)
                       : lowering.lower_ranking(formula, site::kInRiskScore);
  if (link_.odds.levels > 0) {
    ranking = graph.apply(Op::need_level, ranking, graph.constant(link_.odds.levels - 1));
  }
  return graph.keep(graph.narrow(ranking), series_.ranking, Check::not_nan,
                    {formula.span, "risk_score"});
}

void OutcomeLowering::lower_score(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  const Expression& formula = model_.outcome.score().formula;
  if (model_.outcome.score().is_quantile()) {
    const NodeId quantile = lowering.lower(formula, Subject::individual, site::kInRiskScore);
    graph.keep(graph.apply(Op::need_probability, quantile), series_.jitter, Check::finite,
               {formula.span, "risk_quantile"});
    return;
  }
  standard_draw(graph, Op::uniform, site::kJitter).keep(series_.jitter);
  if (link_.odds.levels > 0 || has_draw(formula)) {
    graph.keep(graph.widen(lower_ranking(lowering)), series_.score);
    return;
  }
  graph.keep(lowering.lower(formula, Subject::individual), series_.score, Check::not_nan,
             {formula.span, "risk_score"});
  if (model_.has_cohorts()) lower_ranking(lowering);
}

void OutcomeLowering::lower_failure(Lowering& lowering, Upto upto) const {
  Graph& graph = lowering.graph();
  const Risk& msm = model_.outcome.risk();
  Value risk{&graph, kNoNode};
  if (outcome_curve_) {
    outcome_curve_->lower_inputs(lowering, 0);
  } else {
    risk =
        valid_risk(lowering, msm, 0).keep(series_.risk, Check::finite, origin_of(model_.outcome));
  }
  const bool knows_chance = upto == Upto::threshold;
  if (knows_chance && msm.is<HazardRate>()) {
    risk = 0 - (0 - risk * Value{&graph, graph.clock(Clock::length)}).apply(Op::expm1);
  }
  if (knows_chance) risk = risk.keep(series_.probability);
  const Value rho = link_.odds.levels > 0 ? Value{} : lower_dependence(lowering);
  const bool is_solved = link_.kind == FailureLink::Kind::solved_copula;
  if (additions_.nobody_fails) {
    graph.keep(graph.constant(2), series_.threshold);
    if (is_solved && knows_chance) risk.apply(Op::qnorm).keep(series_.probit);
    return;
  }
  if (!is_solved) {
    standard_draw(graph, Op::uniform, site::kCopulaNoise).keep(series_.threshold);
    return;
  }
  const Value spread = noise_scale(rho);
  const Value noise =
      (spread * standard_draw(graph, Op::normal, site::kCopulaNoise)).keep(series_.noise);
  if (!knows_chance) return;
  const Value probit = risk.apply(Op::qnorm).keep(series_.probit);
  failure_threshold(rho, noise, probit).keep(series_.threshold);
}

Value OutcomeLowering::lower_dependence(Lowering& lowering) const {
  const Link& stated = model_.outcome.link();
  const Span& span = stated.dependence.span;
  const char* name = stated.dependence_name();
  const Value given{&lowering.graph(), lowering.lower(stated.dependence, Subject::individual)};
  if (const auto value = given.graph->constant_value(given.id);
      value && (*value > 0 || *value < -1)) {
    throw InputError(
        span, fmt::format("{} must be from -1 to 0, but is {}", name, *value),
        fmt::format("Failure follows a low latent value, so a negative {} makes a higher "
                    "risk_score mean a higher risk.\n-1 is the strongest link and 0 is none.",
                    name));
  }
  Value valid = given.apply(Op::need_correlation);
  if (stated.is_tau && stated.copula == CopulaFamily::gaussian) {
    valid = rho_of_tau(valid).apply(Op::max, valid.constant(-1));
  }
  valid.keep(series_.dependence, Check::finite, {span, name});
  // Not the kept copy, so that what follows from a constant is folded.
  return valid;
}

void OutcomeLowering::lower_competing(Lowering& lowering) const {
  const Risk& competing = *model_.competing;
  const Origin origin = origin_of(competing, "competing");
  Graph& graph = lowering.graph();
  if (competing.is<HazardRate>()) {
    const Value rate = risk_of_leaving(lowering, competing, competing_curve_, site::kInCompeting);
    if (additions_.leaving_chances) rate.keep(series_.competing_risk);
    graph.keep(graph.draw(Op::exponential, site::kCompeting, false, rate.id), series_.competing,
               Check::not_nan, origin);
    return;
  }
  if (additions_.leaving_chances)
    valid_risk(lowering, competing, site::kInCompeting).keep(series_.competing_risk);
  // The individual draws it just as its matches do, or they would not be exchangeable.
  const Expression draw{.kind = Expression::Kind::call,
                        .name = "bernoulli",
                        .arguments = {competing.formula()},
                        .span = competing.formula().span};
  graph.keep(lowering.lower(draw, Subject::members, site::kInCompeting), series_.competing,
             Check::not_nan, origin);
}

void OutcomeLowering::lower_own_failure(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  Value chance{&graph, graph.constant(0)};
  for (const Risk* risk : own_risks_) {
    const Value stated{&graph,
                       lowering.lower(risk->formula(), Subject::members, site::kInCompeting)};
    const Value length{&graph, graph.clock(Clock::length)};
    const Value own = risk->is<Probability>()
                          ? stated.apply(Op::need_probability)
                          : 0 - (0 - stated.apply(Op::need_rate) * length).apply(Op::expm1);
    chance = chance + (1 - chance) * own;
  }
  NodeId leaves = graph.draw(Op::bernoulli, site::kOwnFailure, true,
                             chance.apply(Op::min, chance.constant(1)).id);
  if (model_.matches_have_competing_event())
    leaves = graph.apply(Op::add, leaves, graph.stored(series_.competing, 0, true));
  const bool is_outcome = own_risks_[0] == &model_.outcome.risk();
  graph.keep(leaves, *series_.leaves, Check::not_nan,
             is_outcome ? origin_of(model_.outcome) : origin_of(*model_.competing, "competing"));
}

void OutcomeLowering::lower_censoring(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  const Risk& censoring = *model_.censoring;
  Value risk = risk_of_leaving(lowering, censoring, censoring_curve_, site::kInCensoring);
  if (censoring.is<Probability>()) {
    // Nobody leaves after the last visit, so its probability is free to be undefined.
    const Value visit{&graph, graph.clock(Clock::index)};
    const Value is_early = visit < risk.constant(model_.visits() - 1);
    risk = select(is_early, risk, risk.constant(0));
  }
  if (additions_.leaving_chances) risk.keep(series_.censoring_risk);
  const NodeId leaves = graph.draw(censoring.is<HazardRate>() ? Op::exponential : Op::bernoulli,
                                   site::kCensoring, false, risk.id);
  graph.keep(leaves, series_.censoring, Check::not_nan, origin_of(censoring, "censoring"));
}

}  // namespace msmsim
