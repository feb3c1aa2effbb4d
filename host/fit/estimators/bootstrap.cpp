#include "host/fit/estimators/bootstrap.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/ordered_queue.hpp"
#include "host/base/summaries.hpp"

namespace msmsim {
namespace {

// Each thread holds about three numbers for every row.
unsigned threads_within_memory(unsigned threads, std::size_t rows) {
  constexpr std::size_t kBytes = 450 << 20;
  return static_cast<unsigned>(
      std::min<std::size_t>(threads, std::max<std::size_t>(1, kBytes / (24 * rows))));
}

}  // namespace

std::vector<Vector> BootstrapEstimator::resampled_estimates(const Analysis& analysis,
                                                            const MsmFit& whole,
                                                            const EstimatorContext& context,
                                                            Estimates& estimates) const {
  const std::string method(name());
  const std::uint32_t resamples = analysis.plan().bootstrap;
  const Vector& centres = whole.estimates;
  std::vector<Vector> draws(centres.size());
  const auto add = [&](const MsmFit& fit) {
    for (const std::string& warning : fit.weights.warnings)
      estimates.note({method, "resamples", warning});
    if (!fit.failure.empty()) {
      estimates.note({method, "resamples",
                      fit.failure + (fit.has_limits ? " (kept as infinite)" : " (left out)")});
    }
    if (!fit.has_estimates()) return;
    Vector found = fit.estimates;
    for (const std::size_t j : fit.maximum.diverging)
      found[j] = std::copysign(HUGE_VAL, found[j] - centres[j]);
    for (std::size_t j = 0; j < draws.size(); ++j) {
      if (!std::isnan(found[j])) draws[j].push_back(found[j]);
    }
  };
  const auto fit_one = [&](std::uint64_t index) -> Delivery {
    const Vector copies = draw_resample(context.seed, static_cast<std::uint32_t>(index),
                                        analysis.panel().individuals());
    return [&, index, fit = analysis.resample_fit(copies, whole)] {
      add(fit);
      if (context.progress) context.progress(static_cast<double>(index + 1) / resamples);
    };
  };
  run_in_order(resamples, threads_within_memory(context.threads, analysis.panel().rows()),
               [&] { return fit_one; });
  return draws;
}

void BootstrapEstimator::estimate(Analysis& analysis, const EstimatorContext& context,
                                  Estimates& estimates) const {
  const std::string method(name());
  const AnalysisPlan& plan = analysis.plan();
  const MsmFit whole = analysis.take_weighted_fit();
  if (!whole.has_estimates()) return add_failure(analysis, whole.failure, estimates);
  std::vector<Vector> draws = resampled_estimates(analysis, whole, context, estimates);
  if (draws[0].size() < 2 || 2 * draws[0].size() < plan.bootstrap) {
    return add_failure(analysis, "too few resamples gave estimates", estimates);
  }
  for (const std::string& cause : analysis.partial_failures(whole)) {
    estimates.note({method, "failed", cause});
  }
  for (std::size_t j = 0; j < draws.size(); ++j) {
    Estimate& row = estimates.rows.emplace_back(Estimate{method, analysis.terms()[j]});
    if (!whole.has_estimate(j)) continue;
    std::ranges::sort(draws[j]);
    row.estimate = whole.estimates[j];
    if (draws[j].empty()) continue;
    row.lower = quantile(draws[j], (1 - plan.level) / 2);
    row.upper = quantile(draws[j], (1 + plan.level) / 2);
    std::erase_if(draws[j], [](double draw) { return std::isinf(draw); });
    row.se = standard_deviation(draws[j]);
  }
}

}  // namespace msmsim
