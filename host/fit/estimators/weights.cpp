// Each treatment, and censoring, has a model for the denominator and, if its weights are
// stabilised, one for the numerator. Each fit multiplies or divides its rows' ratios by the chance
// of what was observed. The weights are the running products of those ratios within each
// individual, times the user's own. They are then capped, and lastly truncated.
#include "host/fit/estimators/weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "host/base/summaries.hpp"
#include "host/fit/data/model_rows.hpp"
#include "host/fit/data/responses.hpp"
#include "host/fit/data/stabilising.hpp"
#include "host/fit/regression/binary.hpp"
#include "host/fit/regression/linear.hpp"
#include "host/fit/regression/multinomial.hpp"

namespace msmsim {
namespace {

// By row of the panel, with 1 on the others. Empty without a formula.
Vector positive_values(const Panel& panel, const std::optional<Expression>& formula,
                       const Rows& rows, std::string_view hint) {
  if (!formula) return {};
  const Vector values = panel.values(*formula, rows);
  Vector all(panel.rows(), 1);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    all[rows[i]] = values[i];
    if (values[i] > 0) continue;
    panel.reject(rows[i],
                 fmt::format("{} is {}, but must be above 0", to_string(*formula), values[i]),
                 hint);
  }
  return all;
}

}  // namespace

std::string list_columns(const Regression& model, const std::vector<std::size_t>& columns) {
  constexpr std::size_t kMostListed = 4;
  std::string list;
  for (std::size_t i = 0; i < columns.size() && i < kMostListed; ++i) {
    list += (i > 0 ? ", " : "") + model.names()[columns[i]];
  }
  return columns.size() > kMostListed ? list + " and more" : list;
}

std::string Weights::Role::key() const {
  return fmt::format("{}{}", process == Process::censoring ? "censoring_" : "",
                     side == Side::denominator ? "denominator" : "numerator");
}

Weights::Weights(Panel& panel, const AnalysisPlan& plan, const Rows& fitted)
    : panel_(panel),
      plan_(plan),
      propensities_(positive_values(panel, plan.propensity, rows_not_lost(panel, plan),
                                    "It is the probability of the treatment that was received.")),
      own_weights_(
          positive_values(panel, plan.own_weights, fitted, "To leave rows out, give a subset.")),
      truncated_rows_(plan.truncation ? fitted : Rows()),
      warnings_(warnings_about_numerators(panel, plan, fitted)) {
  const std::vector<Role> roles = find_roles();
  std::vector<const Terms*> pending(roles.size());
  std::ranges::transform(roles, pending.begin(), &Role::terms);
  for (const Role& role : roles) {
    panel.keep_only(pending);
    add(role);
    pending.erase(pending.begin());
  }
  panel.keep_only({});
}

std::vector<Weights::Role> Weights::find_roles() {
  std::vector<Role> roles;
  const auto add_roles = [&](const WeightTerms& weights, Role role, const Rows& rows) {
    role.family = weights.family;
    role.is_modelled.resize(panel_.rows());
    for (const std::uint32_t row : rows) role.is_modelled[row] = true;
    for (const Side side : {Side::denominator, Side::numerator}) {
      const auto& terms = side == Side::denominator ? weights.denominator : weights.numerator;
      if (!terms) continue;
      role.terms = &*terms;
      role.side = side;
      roles.push_back(role);
    }
  };
  for (const WeightTerms& treatment : plan_.treatments) {
    const Rows rows = rows_of_treatment(panel_, plan_, treatment);
    Role role{.process = Process::treatment};
    if (treatment.family == TreatmentFamily::binary) {
      role.responses = treatment_flags(panel_, treatment.response(), rows);
    }
    add_roles(treatment, role, rows);
  }
  if (const auto& censoring = plan_.censoring) {
    const Rows rows = rows_where(panel_, censoring->subset, rows_open_to_loss(panel_, plan_));
    const Role role{.process = Process::censoring,
                    .responses = censoring_flags(panel_, *censoring, rows)};
    warn_of_unmodelled_losses(role.responses, rows);
    add_roles(*censoring, role, rows);
  }
  return roles;
}

void Weights::warn_of_unmodelled_losses(const std::vector<bool>& censored, const Rows& modelled) {
  if (std::ranges::any_of(modelled, [&](std::uint32_t row) { return censored[row]; }) ||
      std::count(censored.begin(), censored.end(), true) == 0) {
    return;
  }
  warnings_.emplace_back(
      "every censored row is at the last visit or has an event, so the censoring weights are 1. If "
      "censoring comes before its row's outcome, leave the outcome empty there");
}

void Weights::add(const Role& role) {
  std::map<double, Rows> groups;
  const std::vector<double>* times = panel_.times();
  for (std::uint32_t row = 0; row < panel_.rows(); ++row) {
    if (role.is_modelled[row]) groups[plan_.by_visit ? (*times)[row] : 0].push_back(row);
  }
  const bool has_rivals = role.process == Process::treatment && plan_.treatments.size() > 1;
  const std::string key =
      role.key() + (has_rivals ? " of " + to_string(role.terms->response->status) : "");
  for (auto& [visit, rows] : groups) {
    Part& part = parts_.emplace_back(Part{key, role.side, role.process});
    if (role.family == TreatmentFamily::binary) {
      part.model = std::make_unique<BinaryRegression>(panel_, *role.terms, std::move(rows),
                                                      role.responses, cpu::Curve::logit);
    } else if (role.family == TreatmentFamily::multinomial) {
      part.model = std::make_unique<MultinomialRegression>(panel_, *role.terms, std::move(rows));
    } else {
      part.model = std::make_unique<LinearRegression>(panel_, *role.terms, std::move(rows));
    }
  }
}

// A weight model has to predict, not to estimate. So it may drop a redundant term, and under
// separation it may give the limits of its chances, as for a treatment that is never stopped.
FittedWeights Weights::fit(const Vector& copies, const std::vector<Vector>& starts,
                           double tolerance) const {
  FittedWeights fitted{Vector(panel_.rows(), 1)};
  for (std::size_t row = 0; row < propensities_.size(); ++row)
    fitted.weights[row] /= propensities_[row];
  Vector staying(plan_.censoring ? panel_.rows() : 0, 1);
  const auto warn = [&](const std::string& warning) {
    if (std::ranges::count(fitted.warnings, warning) == 0) fitted.warnings.push_back(warning);
  };
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const Part& part = parts_[i];
    Maximum maximum =
        part.model->fit({copies, nullptr}, starts.empty() ? Vector() : starts[i], tolerance);
    if (maximum.status == Maximum::Status::unconverged) {
      return {.failure = "no convergence in " + part.key};
    }
    if (maximum.status == Maximum::Status::separated) {
      warn(fmt::format("separation in {}: some fitted chances are 0 or 1", part.key));
    }
    using Scaling = ResponseModel::Scaling;
    part.model->scale_by_chances(
        maximum, copies, part.side == Side::denominator ? Scaling::divide : Scaling::multiply,
        part.process == Process::censoring ? staying : fitted.weights);
    std::erase_if(maximum.aliased,
                  [&](std::size_t j) { return std::ranges::count(maximum.empty, j) > 0; });
    if (!maximum.aliased.empty()) {
      warn(fmt::format("singular design in {}: left out {}", part.key,
                       list_columns(*part.model, maximum.aliased)));
    }
    fitted.starts.push_back(maximum.status == Maximum::Status::found ? maximum.coefficients
                                                                     : Vector());
  }
  accumulate(fitted.weights, staying);
  for (std::uint32_t individual = 0; individual < panel_.individuals(); ++individual) {
    // One who is not in a resample may have a fitted chance of 0.
    const auto first = fitted.weights.begin() + panel_.first_row(individual);
    const auto end = fitted.weights.begin() + panel_.first_row(individual + 1);
    if (std::all_of(first, end, [](double weight) { return weight > 0 && weight < 1e100; })) {
      continue;
    }
    if (copies[individual] > 0) return {.failure = "a weight is 0 or infinite"};
    std::fill(first, end, 0);
  }
  if (plan_.truncation) truncate(copies, fitted.weights);
  return fitted;
}

// The percentiles are those of the rows of the MSM, with each copy in a resample counted.
void Weights::truncate(const Vector& copies, Vector& weights) const {
  Vector sorted;
  for (const std::uint32_t row : truncated_rows_) {
    sorted.insert(sorted.end(), static_cast<std::size_t>(copies[panel_.owner(row)]), weights[row]);
  }
  CheckpointPacer pacer;
  std::ranges::sort(sorted, interruptible(pacer));
  const double least = quantile(sorted, (*plan_.truncation)[0]);
  const double most = quantile(sorted, (*plan_.truncation)[1]);
  for (double& weight : weights) weight = std::min(std::max(weight, least), most);
}

// A row's weight is the product of the treatment ratios up to it, and of the censoring ratios
// before it. Where censoring comes before the outcome, the row's own censoring ratio counts too.
void Weights::accumulate(Vector& ratios, const Vector& staying) const {
  const double cap = plan_.cap.value_or(HUGE_VAL);
  for (std::uint32_t individual = 0; individual < panel_.individuals(); ++individual) {
    double product = 1;
    for (std::uint32_t row = panel_.first_row(individual); row < panel_.first_row(individual + 1);
         ++row) {
      product *= ratios[row];
      if (panel_.loses_outcomes()) product *= staying[row];
      ratios[row] = std::min(own_weights_.empty() ? product : product * own_weights_[row], cap);
      if (!staying.empty() && !panel_.loses_outcomes()) product *= staying[row];
    }
  }
}

}  // namespace msmsim
