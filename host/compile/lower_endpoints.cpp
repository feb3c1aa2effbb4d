#include "host/compile/lower_endpoints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/compile/gaussian.hpp"
#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

class EndpointLowering {
 public:
  EndpointLowering(const CompiledEndpoint& compiled, Lowering& lowering)
      : compiled_(compiled),
        lowering_(lowering),
        model_(lowering.model()),
        graph_(lowering.graph()),
        variable_(model_.variables[compiled.variable]),
        stated_(*variable_.endpoint),
        measured_(lowered(stated_.at, Subject::individual)) {
    measured_.keep(compiled_.measured, Check::not_nan, origin(stated_.at, "at"));
  }

  void lower(bool finds_expected) {
    if (stated_.is_marginal) {
      lowering_.assign(variable_, marginal_value().id, measured_.id);
    } else {
      lowering_.define(variable_, measured_.id);
    }
    if (finds_expected) expected_value().keep(compiled_.expected);
  }

 private:
  Value lowered(const Expression& formula, Subject subject, std::uint32_t site = 0) const {
    return {&graph_, lowering_.lower(formula, subject, site)};
  }
  std::vector<Value> arguments_of(const Expression& draw) const {
    std::vector<Value> values;
    values.reserve(draw.arguments.size());
    for (const Expression& argument : draw.arguments)
      values.push_back(lowered(argument, Subject::individual));
    return values;
  }
  Origin origin(const Expression& formula, std::string_view key) const {
    return {formula.span, fmt::format("endpoints.{}.{}", variable_.name, key)};
  }
  // What is invalid at another visit is no error.
  Value where_measured(Value value) const { return select(measured_, value, value.constant(0)); }
  Value single(Value value) const { return {&graph_, graph_.narrow(value.id)}; }
  Value from_host(Series series) const {
    if (model_.dependencies.fed_back()) lowering_.pause();
    return {&graph_, graph_.stored(series, 0, true)};
  }

  Value marginal_value() {
    const Value plain =
        single(where_measured(
                   lowered(variable_.value, Subject::members, model_.sites[compiled_.variable])))
            .keep(compiled_.plain, Check::finite, {variable_.value.span, variable_.name});
    if (!compiled_.is_ranked && !stated_.score.is_quantile()) return plain;
    const Value rho = correlation();
    const Value probit = single(compiled_.is_ranked ? ranked_probit() : known_probit());
    explained_ = rho * probit;
    const Value noise{&graph_, graph_.draw(Op::normal, compiled_.noise_site(), true,
                                           graph_.constant(0), graph_.constant(1))};
    const Value latent{
        &graph_,
        graph_.linear(graph_.constant(0), {{rho.id, probit.id}, {noise_scale(rho).id, noise.id}})};
    if (!compiled_.is_pooled)
      return find_distribution(variable_.value.name)
          ->quantile(latent, arguments_of(variable_.value));
    latent.apply(Op::pnorm).keep(compiled_.level);
    return from_host(compiled_.picked);
  }

  Value correlation() const {
    const Link& link = stated_.link;
    const Value given = lowered(link.dependence, Subject::individual);
    if (const auto value = graph_.constant_value(given.id); value && std::abs(*value) > 1) {
      throw InputError(
          link.dependence.span,
          fmt::format("{} must be from -1 to 1, but is {}", link.dependence_name(), *value),
          "Above 0, a higher score means a higher value.");
    }
    const Value one = given.constant(1);
    const Value rho = given.apply(Op::need_signed_correlation);
    const Value valid =
        link.is_tau ? rho_of_tau(rho).apply(Op::max, 0 - one).apply(Op::min, one) : rho;
    where_measured(valid).keep(compiled_.dependence, Check::finite,
                               origin(link.dependence, link.dependence_name()));
    return valid;
  }

  Value ranked_probit() const {
    const Expression& score = stated_.score.formula;
    const std::uint32_t site = model_.score_sites[compiled_.variable];
    const Value ranking = has_draw(score) ? lowered(score, Subject::members, site)
                                          : Value{&graph_, lowering_.lower_ranking(score, site)};
    single(where_measured(ranking)).keep(compiled_.ranking, Check::finite, origin(score, "score"));
    graph_.keep(graph_.draw(Op::uniform, compiled_.jitter_site(), false, graph_.constant(0),
                            graph_.constant(1)),
                compiled_.jitter);
    const Value tail = from_host(compiled_.tail);
    return tail.apply(Op::qnorm_of_tail);
  }

  Value known_probit() const {
    // In single precision a quantile may round to 0 or 1. These lie just beyond its other values.
    constexpr double kLowest = -15, kHighest = 5.5;
    const Expression& formula = stated_.score.formula;
    const Value quantile =
        lowered(formula, Subject::members, model_.score_sites[compiled_.variable])
            .apply(Op::need_probability);
    single(where_measured(quantile))
        .keep(compiled_.ranking, Check::finite, origin(formula, "quantile"));
    return quantile.apply(Op::qnorm)
        .apply(Op::max, quantile.constant(kLowest))
        .apply(Op::min, quantile.constant(kHighest));
  }

  // Averaging over what is known in closed form leaves less noise to the rest.
  Value expected_value() const {
    if (!explained_) return mean_of(variable_.value);
    if (compiled_.is_pooled || !variable_.value.is_call("normal"))
      return {&graph_, lowering_.value_of(variable_)};
    const std::vector<Value> normal = arguments_of(variable_.value);
    return normal[0] + normal[1] * Value{&graph_, graph_.widen(explained_->id)};
  }

  // Where a part has no known mean, it stays a draw.
  Value mean_of(const Expression& formula) const {
    const std::vector<Expression>& parts = formula.arguments;
    const auto draws = std::ranges::count_if(parts, has_draw);
    if (is_draw(formula) && draws == 0 && !is_truncated(formula))
      return (*find_distribution(formula.name)->mean)(arguments_of(formula));
    const bool is_linear =
        formula.is_call("+") || formula.is_call("-") || (formula.is_call("*") && draws == 1) ||
        (formula.is_call("/") && !has_draw(parts[1])) || formula.is_call("ifelse");
    if (draws == 0 || !is_linear) return drawn(formula);
    std::vector<Value> means;
    for (const Expression& part : parts) {
      const bool is_test = formula.is_call("ifelse") && means.empty();
      if (is_test && part.is_call("bernoulli") && !has_draw(parts[0].arguments[0])) {
        const Value chance = mean_of(part);
        return chance * mean_of(parts[1]) + (1 - chance) * mean_of(parts[2]);
      }
      // A test that is drawn must not share its random numbers with a branch.
      if (is_test && has_draw(part)) return drawn(formula);
      means.push_back(mean_of(part));
    }
    if (formula.is_call("-") && means.size() == 1) return 0 - means[0];
    if (formula.is_call("+") && means.size() == 1) return means[0];
    if (formula.is_call("ifelse")) return select(means[0], means[1], means[2]);
    if (formula.is_call("+")) return means[0] + means[1];
    if (formula.is_call("-")) return means[0] - means[1];
    return formula.is_call("*") ? means[0] * means[1] : means[0] / means[1];
  }
  Value drawn(const Expression& formula) const {
    return lowered(formula, Subject::individual, model_.sites[compiled_.variable]);
  }

  const CompiledEndpoint& compiled_;
  Lowering& lowering_;
  const CheckedModel& model_;
  Graph& graph_;
  const Variable& variable_;
  const Endpoint& stated_;
  Value measured_;
  std::optional<Value> explained_;  // rho qnorm(U)
};

}  // namespace

std::vector<CompiledEndpoint> plan_endpoints(const CheckedModel& model, Graphs& graphs) {
  std::vector<CompiledEndpoint> endpoints;
  for (const Variable& variable : model.variables) {
    if (!variable.endpoint) continue;
    const std::size_t index = model.index_of(variable);
    const bool is_ranked = model.ranks(variable);
    endpoints.push_back(
        {.variable = index,
         .is_ranked = is_ranked,
         .is_pooled = variable.is_pooled() && (is_ranked || variable.endpoint->score.is_quantile()),
         .site = model.link_sites[index]});
    if (is_ranked) endpoints.back().ranking = graphs.add_series();
  }
  for (CompiledEndpoint& one : endpoints) {
    if (!one.is_ranked) one.ranking = graphs.add_series();
    for (Series* series : {&one.measured, &one.dependence, &one.jitter, &one.expected, &one.tail,
                           &one.level, &one.picked, &one.plain}) {
      *series = graphs.add_series();
    }
  }
  return endpoints;
}

void lower_endpoint(const CompiledEndpoint& endpoint, const Additions& additions,
                    Lowering& lowering) {
  EndpointLowering(endpoint, lowering).lower(additions.endpoint_truths);
}

}  // namespace msmsim
