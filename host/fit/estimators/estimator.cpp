#include "host/fit/estimators/estimator.hpp"

#include "host/fit/estimators/bootstrap.hpp"
#include "host/fit/estimators/wald.hpp"

namespace msmsim {

const std::vector<std::unique_ptr<Estimator>>& estimators() {
  static const auto all = [] {
    std::vector<std::unique_ptr<Estimator>> list;
    list.push_back(std::make_unique<NaiveEstimator>());
    list.push_back(std::make_unique<SandwichEstimator>());
    list.push_back(std::make_unique<BootstrapEstimator>());
    return list;
  }();
  return all;
}

const Estimator* find_estimator(std::string_view name) {
  for (const auto& estimator : estimators()) {
    if (estimator->name() == name) return estimator.get();
  }
  return nullptr;
}

void Estimator::add_failure(const Analysis& analysis, const std::string& cause,
                            Estimates& estimates) const {
  const std::string method(name());
  estimates.note({method, "failed", cause});
  for (const std::string& term : analysis.terms()) estimates.rows.push_back({method, term});
}

Estimates estimate_all(Frame data, const std::string& name, const AnalysisPlan& plan,
                       const EstimatorContext& context) {
  Analysis analysis(std::move(data), name, plan);
  Estimates estimates;
  for (const std::string& warning : analysis.warnings())
    estimates.note({"data", "warning", warning});
  for (const auto& estimator : estimators()) {
    if (estimator->is_asked_for(plan)) estimator->estimate(analysis, context, estimates);
  }
  for (Estimate& row : estimates.rows) row.method = plan.method(row.method);
  for (Problem& problem : estimates.problems) problem.method = plan.method(problem.method);
  return estimates;
}

}  // namespace msmsim
