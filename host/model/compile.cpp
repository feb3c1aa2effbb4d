#include "host/model/compile.hpp"

#include <fmt/format.h>

#include "host/model/arithmetic.hpp"
#include "host/model/functions.hpp"
#include "host/model/propensity.hpp"

namespace msmsim {
namespace {

// Lowers what follows the variables at a visit: the MSM, the copula and censoring.
class OutcomeLowering {
 public:
  OutcomeLowering(Lowering& lowering, const OutcomeSeries& series)
      : lowering_(lowering), graph_(lowering.graph()), model_(lowering.model()), series_(series) {}

  void lower_score() {
    const Expression& formula = model_.outcome.risk_score;
    const Origin origin{formula.span, "risk_score"};
    if (has_draw(formula)) {
      const NodeId score = lowering_.lower(formula, Subject::members, site::kInRiskScore);
      const NodeId ranking =
          graph_.keep(graph_.narrow(score), series_.ranking, Check::not_nan, origin);
      graph_.keep(graph_.widen(ranking), series_.score);
      return;
    }
    graph_.keep(lowering_.lower(formula, Subject::individual), series_.score, Check::not_nan,
                origin);
    if (model_.matches.size == 1) return;
    graph_.keep(lowering_.lower_ranking(formula, site::kInRiskScore), series_.ranking,
                Check::not_nan, origin);
  }

  // The individual fails if rho qnorm(U) + sqrt(1 - rho^2) noise < qnorm(g), solved here for U.
  void lower_failure() {
    const Risk& msm = model_.outcome.risk;
    const Value risk = checked(valid(msm, 0), series_.risk, msm, "outcome");
    const Value chance =
        msm.is_hazard ? 0 - (0 - risk * clock(Clock::length)).apply(Op::expm1) : risk;
    const Value probit = keep(keep(chance, series_.probability).apply(Op::qnorm), series_.probit);
    const Value rho = lower_rho();
    keep(draw(Op::uniform, site::kJitter, 0, 1), series_.jitter);
    const Value spread = ((1 - rho) * (rho + 1)).apply(Op::sqrt);
    const Value noise = keep(spread * draw(Op::normal, site::kCopulaNoise, 0, 1), series_.noise);
    keep(((noise - probit) / rho.apply(Op::abs)).apply(Op::pnorm), series_.threshold);
  }

  void lower_censoring(const Risk& censoring) {
    const Value risk = valid(censoring, site::kInCensoring);
    // Nobody leaves after the last visit, so its probability is free to be undefined.
    const Value last = risk.constant(model_.visits() - 1);
    const Value used =
        censoring.is_hazard ? risk : select(clock(Clock::index) < last, risk, risk.constant(0));
    const Op op = censoring.is_hazard ? Op::exponential : Op::bernoulli;
    const NodeId leaves = graph_.draw(op, site::kCensoring, false, used.id);
    graph_.keep(leaves, series_.censoring, Check::not_nan, origin(censoring, "censoring"));
  }

 private:
  static Origin origin(const Risk& risk, std::string_view table) {
    return {risk.formula.span,
            fmt::format("{}.{}", table, risk.is_hazard ? "hazard" : "probability")};
  }
  Value clock(Clock which) const { return {&graph_, graph_.clock(which)}; }
  Value keep(Value value, Series series) const { return {&graph_, graph_.keep(value.id, series)}; }
  Value draw(Op op, std::uint32_t site, double a, double b) const {
    const NodeId first = graph_.constant(a);
    return {&graph_, graph_.draw(op, site, false, first, graph_.constant(b))};
  }
  Value valid(const Risk& risk, std::uint32_t site) const {
    const Value value{&graph_, lowering_.lower(risk.formula, Subject::individual, site)};
    return value.apply(risk.is_hazard ? Op::need_rate : Op::need_probability);
  }
  Value checked(Value value, Series series, const Risk& risk, std::string_view table) const {
    return {&graph_, graph_.keep(value.id, series, Check::finite, origin(risk, table))};
  }

  Value lower_rho() const {
    const Expression& formula = model_.outcome.rho;
    const NodeId rho = lowering_.lower(formula, Subject::individual);
    if (const auto value = graph_.constant_value(rho); value && (*value > 0 || *value < -1)) {
      throw InputError(formula.span, fmt::format("rho must be from -1 to 0, but is {}", *value),
                       "Failure follows a low latent value, so a negative rho makes a higher "
                       "risk_score mean a higher risk.\n-1 is the strongest link and 0 is none.");
    }
    return {&graph_, graph_.keep(graph_.apply(Op::need_correlation, rho), series_.rho,
                                 Check::finite, {formula.span, "rho"})};
  }

  Lowering& lowering_;
  Graph& graph_;
  const CheckedModel& model_;
  const OutcomeSeries& series_;
};

void lower_visit(const CompiledModel& made, Graph& graph, bool first_visit, bool with_propensity) {
  const CheckedModel& model = made.model;
  Lowering lowering(model, made.variables, graph, first_visit);
  for (const std::size_t index : first_visit ? model.first_order : model.later_order) {
    lowering.define(model.variables[index]);
  }
  if (with_propensity) graph.keep(lower_propensity(lowering), made.outcome.propensity);
  OutcomeLowering outcome(lowering, made.outcome);
  outcome.lower_score();
  outcome.lower_failure();
  if (model.censoring) outcome.lower_censoring(*model.censoring);
}

}  // namespace

CompiledModel compile(CheckedModel model, bool with_propensity) {
  CompiledModel made{std::move(model)};
  Graphs graphs;
  for (const Variable& variable : made.model.variables) {
    const Series value = graphs.add_series(!variable.changes());
    const bool varies = made.model.varies[made.model.index_of(variable)];
    made.variables.push_back({value, varies ? graphs.add_series(!variable.changes()) : value});
  }
  OutcomeSeries& outcome = made.outcome;
  for (Series* series : {&outcome.risk, &outcome.probability, &outcome.rho, &outcome.probit,
                         &outcome.jitter, &outcome.noise, &outcome.threshold, &outcome.score,
                         &outcome.ranking, &outcome.propensity, &outcome.censoring}) {
    *series = graphs.add_series();
  }
  lower_visit(made, graphs.first, true, with_propensity);
  lower_visit(made, graphs.later, false, with_propensity);
  if (made.model.matches.size > 1) {
    made.cohort = emit_cohort(graphs, outcome.ranking, made.model.visits());
    made.cohort->plan.rules = made.model.matches.rules();
  }
  made.path = emit_path(graphs, made.model.visits());
  return made;
}

}  // namespace msmsim
