// Treatment and censoring each have a logistic model for the denominator, and perhaps one for the
// numerator. Each fit multiplies or divides its rows' ratios by the chance of what was observed.
// The weights are the running products of those ratios within each individual.
#include "host/fit/estimators/weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/fit/data/responses.hpp"

namespace msmsim {
namespace {

// The rows with the event, or with the competing event.
std::vector<bool> rows_that_end(const Panel& panel, const AnalysisPlan& plan,
                                const std::vector<bool>& events) {
  const FrameColumn* competing = panel.frame().find("competing");
  if (competing == nullptr || plan.names_column("competing")) return events;
  std::vector<bool> ends = events;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    const double flag = competing->values[row];
    if (flag == 0) continue;
    if (flag != 1 || events[row] || !panel.is_last(row)) return events;
    ends[row] = true;
  }
  return ends;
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

Weights::Weights(Panel& panel, const AnalysisPlan& plan, const std::vector<bool>& events)
    : panel_(panel), plan_(plan) {
  const std::vector<bool> ends = rows_that_end(panel, plan, events);
  std::vector<Role> roles;
  const auto add_roles = [&](const std::optional<WeightTerms>& weights, Process process) {
    if (!weights) return;
    roles.push_back(
        {.terms = &weights->denominator, .side = Side::denominator, .process = process});
    roles.push_back({.terms = &weights->numerator, .side = Side::numerator, .process = process});
  };
  add_roles(plan.treatment, Process::treatment);
  add_roles(plan.censoring, Process::censoring);
  std::vector<const Terms*> pending(roles.size());
  std::ranges::transform(roles, pending.begin(), &Role::terms);
  for (const Role& role : roles) {
    panel.keep_only(pending);
    add(role, ends);
    pending.erase(pending.begin());
  }
  panel.keep_only({});
}

void Weights::add(const Role& role, const std::vector<bool>& ends) {
  const bool is_censoring = role.process == Process::censoring;
  const std::vector<bool> responses =
      (is_censoring ? censoring_flags : treatment_flags)(panel_, *role.terms->response);
  // The panel has times wherever censoring or by_visit needs them.
  const std::vector<double>* times = panel_.times();
  const double last_visit = is_censoring ? std::ranges::max(*times) : 0;
  std::map<double, Rows> groups;
  for (std::uint32_t row = 0; row < panel_.rows(); ++row) {
    // Only a survivor can be lost, and only before a visit.
    if (is_censoring && (ends[row] || (*times)[row] == last_visit)) continue;
    groups[plan_.by_visit ? (*times)[row] : 0].push_back(row);
  }
  for (auto& [visit, rows] : groups) {
    parts_.push_back({role, std::make_unique<BinaryRegression>(panel_, *role.terms, std::move(rows),
                                                               responses, cpu::Curve::logit)});
  }
}

// A weight model has to predict, not to estimate. So it may drop a redundant term, and under
// separation it may give the limits of its chances, as for a treatment that is never stopped.
FittedWeights Weights::fit(const Vector& copies, const std::vector<Vector>& starts,
                           double tolerance) const {
  FittedWeights fitted{Vector(panel_.rows(), 1)};
  Vector staying(plan_.censoring ? panel_.rows() : 0, 1);
  const auto warn = [&](const std::string& warning) {
    if (std::ranges::count(fitted.warnings, warning) == 0) fitted.warnings.push_back(warning);
  };
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const Part& part = parts_[i];
    Maximum maximum =
        part.model->fit({copies, nullptr}, starts.empty() ? Vector() : starts[i], tolerance);
    if (maximum.status == Maximum::Status::unconverged) {
      return {.failure = "no convergence in " + part.role.key()};
    }
    if (maximum.status == Maximum::Status::separated) {
      warn(fmt::format("separation in {}: some fitted chances are 0 or 1", part.role.key()));
    }
    std::erase_if(maximum.aliased,
                  [&](std::size_t j) { return std::ranges::count(maximum.empty, j) > 0; });
    if (!maximum.aliased.empty()) {
      warn(fmt::format("singular design in {}: left out {}", part.role.key(),
                       list_columns(*part.model, maximum.aliased)));
    }
    part.model->scale_by_chances(
        maximum.coefficients, part.role.side == Side::denominator,
        part.role.process == Process::censoring ? staying : fitted.weights);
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
  return fitted;
}

// A row's weight is the product of the treatment ratios up to it, and of the censoring ratios
// before it.
void Weights::accumulate(Vector& ratios, const Vector& staying) const {
  const double cap = plan_.cap.value_or(HUGE_VAL);
  for (std::uint32_t individual = 0; individual < panel_.individuals(); ++individual) {
    double product = 1;
    for (std::uint32_t row = panel_.first_row(individual); row < panel_.first_row(individual + 1);
         ++row) {
      product *= ratios[row];
      ratios[row] = std::min(product, cap);
      if (!staying.empty()) product *= staying[row];
    }
  }
}

}  // namespace msmsim
