#include "host/analysis/weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace msmsim {
namespace {

// The rows with the event, or with the competing event.
std::vector<bool> rows_that_end(const Panel& panel, const AnalysisPlan& plan,
                                const std::vector<bool>& events) {
  const FrameColumn* competing = panel.frame().find("competing");
  if (competing == nullptr ||
      std::ranges::none_of(plan.columns(), &WantedColumn::may_be_anything)) {
    return events;
  }
  std::vector<bool> ends = events;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    const double flag = competing->values[row];
    if (flag == 0) continue;
    if (flag != 1 || events[row] || row + 1 != panel.first_row(panel.owner(row) + 1)) return events;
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

Weights::Weights(Panel& panel, const AnalysisPlan& plan, const std::vector<bool>& events)
    : panel_(panel), plan_(plan) {
  const std::vector<bool> ends = rows_that_end(panel, plan, events);
  std::vector<std::tuple<const Terms*, bool, bool>> pending;
  for (const auto* pair : {&plan.censoring, &plan.treatment}) {
    if (!*pair) continue;
    pending.emplace_back(&(*pair)->numerator, false, pair == &plan.censoring);
    pending.emplace_back(&(*pair)->denominator, true, pair == &plan.censoring);
  }
  for (;; pending.pop_back()) {
    std::vector<WantedColumn> needed;
    for (const auto& model : pending) add_columns(*std::get<0>(model), needed);
    panel.keep_only(needed);
    if (pending.empty()) return;
    const auto [terms, is_denominator, is_censoring] = pending.back();
    add(*terms, is_denominator, is_censoring, ends);
  }
}

void Weights::add(const Terms& terms, bool is_denominator, bool is_censoring,
                  const std::vector<bool>& ends) {
  const std::vector<bool> responses = panel_.flags(terms.response, is_censoring);
  const std::vector<double>& times = panel_.times();
  const double last_visit = std::ranges::max(times);
  std::map<double, Rows> groups;
  for (std::uint32_t row = 0; row < panel_.rows(); ++row) {
    // Only a survivor can be lost, and only before a visit.
    if (is_censoring && (ends[row] || times[row] == last_visit)) continue;
    groups[plan_.by_visit ? times[row] : 0].push_back(row);
  }
  const std::string key = fmt::format("{}{}", is_censoring ? "censoring_" : "",
                                      is_denominator ? "denominator" : "numerator");
  for (auto& [visit, rows] : groups) {
    parts_.push_back({key, is_denominator, is_censoring,
                      std::make_unique<BinaryRegression>(panel_, terms, std::move(rows), responses,
                                                         cpu::Curve::logit)});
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
      return {.failure = "no convergence in " + part.key};
    }
    if (maximum.status == Maximum::Status::separated) {
      warn(fmt::format("separation in {}: some fitted chances are 0 or 1", part.key));
    }
    std::erase_if(maximum.aliased,
                  [&](std::size_t j) { return std::ranges::count(maximum.empty, j) > 0; });
    if (!maximum.aliased.empty()) {
      warn(fmt::format("singular design in {}: left out {}", part.key,
                       list_columns(*part.model, maximum.aliased)));
    }
    part.model->scale_by_chances(maximum.coefficients, part.is_denominator,
                                 part.is_censoring ? staying : fitted.weights);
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
