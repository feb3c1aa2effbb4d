#include "host/report/verify_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/base/summaries.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/verify_endpoints.hpp"
#include "host/report/verify_report.hpp"

namespace msmsim {
namespace {

double percent(std::uint64_t count, const Counts& counts) {
  return 100.0 * static_cast<double>(count) / static_cast<double>(counts.individuals);
}

Sentences describe_shared_cohorts(const Verification& found) {
  Sentences lines;
  for (std::size_t r = 0; r <= found.regime_names.size(); ++r) {
    const std::string name =
        r < found.regime_names.size() ? found.regime_names[r] : "No intervention";
    lines.push_back(fmt::format("{}: {}", name, found.accuracies[r].describe()));
  }
  // The regimes are what is checked, so their noise is what could raise a false alarm.
  const std::string warning = found.accuracies[0].noise_warning(found.n);
  if (!warning.empty()) lines.push_back("warning: " + warning);
  if (found.sensitivity.empty()) return lines;
  lines.push_back(
      fmt::format("With other cohorts, {:.1f}% have the same outcome in the same period.",
                  100 * found.sensitivity[0].same));
  return lines;
}

}  // namespace

std::string describe_run(const Verification& found) {
  const std::vector<std::string>& set = found.parameters;
  if (found.regime_names.empty()) {
    return fmt::format("{} individuals, with seed {}{}{}.", found.n, found.seed,
                       set.empty() ? "" : ", ", fmt::join(set, ", "));
  }
  const char* estimand =
      !found.model().competing || found.regimes.empty() ? ""
      : found.model().outcome.estimand() == Estimand::direct
          ? " The MSM is for the direct effect: the regimes eliminate the competing event."
      : found.model().outcome.estimand() == Estimand::subdistribution
          ? " The MSM is for the subdistribution: those with the competing event stay at risk."
          : " The MSM is cause-specific: those with the competing event are at risk no more.";
  return fmt::format("{} individuals under each regime, with seed {}{}{}, and without censoring.{}",
                     found.n, found.seed, set.empty() ? "" : ", ", fmt::join(set, ", "), estimand);
}

std::string verdict_of(const Verification& found) {
  if (found.regime_names.empty() && found.passed()) {
    return "NO MSM: the outcome is conditional, so the data follow no stated MSM, and there is "
           "none to check. `msmsim truth` finds the true curves by simulation.";
  }
  const std::size_t departures = found.departures().size();
  const std::string rate =
      fmt::format("The chance of a false alarm is at most {:g}%.", 100 * kFalseAlarms);
  if (departures == 0) {
    return fmt::format("PASS: the data obey the MSM in all {} checks. {}", found.checks(), rate);
  }
  return fmt::format("FAIL: the data depart from the MSM in {} of {} checks. {}", departures,
                     found.checks(), rate);
}

Sentences describe_departures(const Verification& found) {
  constexpr std::size_t kMostShown = 5;
  Sentences lines;
  for (const auto& [regime, check] : found.departures()) {
    if (lines.size() == kMostShown) break;
    const std::string p = check.p < 1e-99 ? "< 1e-99" : fmt::format("= {:.1g}", check.p);
    if (check.is_mean) {
      lines.push_back(
          fmt::format("Under {}, {}: the mean {} is {:.3f}, where {} is expected (p {}).", regime,
                      check.group, check.measure, check.observed, check.expected, p));
      continue;
    }
    lines.push_back(fmt::format("Under {}, {}: {:.0f} {}{}, where {:.1f} are expected (p {}).",
                                regime, check.group, check.observed, check.measure,
                                check.cell.empty() ? "" : " from " + check.cell, check.expected,
                                p));
  }
  if (lines.empty() || found.regime_names.empty()) return lines;
  const auto has_quantile = [](const Variable& variable) {
    return variable.endpoint && variable.endpoint->score.is_quantile();
  };
  if (std::ranges::any_of(found.model().variables, has_quantile)) {
    lines.emplace_back(
        "An endpoint's quantile must be uniform among the survivors with the same X and "
        "treatments. Correct it, or give a score.");
    if (found.regimes.empty()) return lines;
  }
  lines.emplace_back(found.sensitivity.empty() && !found.compiled->ranks_endpoints()
                         ? "risk_quantile must be uniform among the survivors with the same X and "
                           "treatments. Correct it, or give a risk_score."
                         : "Small cohorts or tables can cause this. Use more --matches, or replace "
                           "= false under [matches].");
  return lines;
}

Sentences describe_confounding(const Verification& found) {
  Sentences lines = describe_endpoint_confounding(found);
  if (!found.model().outcome.is_stated()) return lines;
  if (found.model().outcome.is<ConditionalOutcome>() && !found.positivity) {
    lines.emplace_back(
        "Without an MSM, it is measured by weighting, which needs the true propensities.");
    return lines;
  }
  for (const Confounding& of : found.confounding) {
    if (found.model().outcome.is<ConditionalOutcome>()) {
      lines.push_back(fmt::format(
          "Failures are {:.2f} times as frequent where {} as where {}, and {:.2f} times with the "
          "true weights: an unweighted comparison is off by a factor of {:.2f}.",
          of.crude_ratio, of.higher, of.lower, of.weighted_ratio,
          of.crude_ratio / of.weighted_ratio));
      continue;
    }
    lines.push_back(
        fmt::format("Observed / expected failures: {:.2f} where {}, and {:.2f} where {}.",
                    of.of_higher.ratio(), of.higher, of.of_lower.ratio(), of.lower));
    lines.push_back(fmt::format("So an unweighted comparison is off by a factor of {:.2f}.",
                                of.of_higher.ratio() / of.of_lower.ratio()));
    lines.push_back(fmt::format("Mean risk quantile: {:.2f} where {}, and {:.2f} where {}.",
                                of.quantile_of_higher, of.higher, of.quantile_of_lower, of.lower));
  }
  if (lines.empty()) {
    lines.emplace_back("No treatment has failures at more than one of its values.");
  }
  return lines;
}

Sentences describe_calibration(const Verification& found) {
  if (found.calibration.empty()) return {};
  const Comparison& all = found.calibration[0];
  return {
      fmt::format("{:.0f} failures, where failure_probability expects {:.1f}. It is also checked "
                  "in {} band{} of its value.",
                  all.observed, all.expected, found.calibration.size() - 1,
                  found.calibration.size() == 2 ? "" : "s")};
}

Sentences describe_positivity(const Verification& found) {
  if (!found.positivity) {
    return {
        "The true propensities are not known. They need visits, and each treatment must be one "
        "draw, such as bernoulli(p)."};
  }
  const Positivity& of = *found.positivity;
  Sentences lines{
      fmt::format(
          "{} of the treatment received: minimum {:.2g}, 1st percentile {:.2g}, median {:.2g}.",
          of.has_densities ? "Density" : "Probability", of.propensities[0],
          quantile(of.propensities, 0.01), quantile(of.propensities, 0.5)),
      fmt::format("True stabilised weights: mean {:.2f}, 99th percentile {:.3g}, maximum {:.4g}.",
                  mean(of.weights), quantile(of.weights, 0.99), of.weights.back()),
      fmt::format("Effective sample size at the last visit: {:.3g}% of those at risk.",
                  100 * of.effective_share)};
  // The rows are those of the survivors, so even a sound model's mean is not exactly 1.
  constexpr double kUsualDeparture = 0.1;
  if (const double departure = std::abs(mean(of.weights) - 1);
      departure > kUsualDeparture && departure > 3 * of.mean_weight_error) {
    lines.push_back(fmt::format(
        "warning: the mean weight should be near 1, but is {:.2f} (SE {:.2g}). This is a sign that "
        "positivity fails, or nearly does: some people have next to no chance of one of the "
        "treatments. IPTW is then biased.",
        mean(of.weights), of.mean_weight_error));
  }
  constexpr double kLeastShare = 0.05;
  if (of.effective_share < kLeastShare) {
    lines.emplace_back("Weights this uneven make IPTW unstable in small samples.");
  }
  return lines;
}

Sentences describe_matches(const Verification& found) {
  if (!found.accuracies.empty()) return describe_shared_cohorts(found);
  if (found.sensitivity.empty() && !found.compiled->ranks_endpoints())
    return {"This model draws no matches."};
  Sentences lines{
      fmt::format("{:.2f}% of individuals needed a restart, and {:.2f}% outlived every match.",
                  percent(found.observed.restarts, found.observed),
                  percent(found.observed.alone, found.observed))};
  for (const Sensitivity& to : found.sensitivity) {
    lines.push_back(fmt::format(
        "With other matches at m = {}, {:.1f}% have the same outcome in the same period.",
        to.matches, 100 * to.same));
  }
  if (found.compiled->is_event_driven) {
    lines.emplace_back(
        "Without outcome.step, the matches also decide when the copula is drawn, and confounding "
        "gets stronger as m grows.");
  }
  return lines;
}

std::string verify_text(const Verification& found) {
  std::string text = describe_run(found) + "\n" + as_warnings(found.warnings);
  std::size_t width = 6;
  for (const RegimeResult& regime : found.regimes) width = std::max(width, regime.name.size());
  if (found.model().outcome.is<MarginalOutcome>()) {
    text += fmt::format(
        "\nFailures, observed and expected under the MSM\n  {:<{}}  observed    expected  ratio "
        "(SE)\n",
        "regime", width);
  }
  for (const RegimeResult& regime : found.regimes) {
    const Tally& all = regime.overall;
    text += fmt::format("  {:<{}}  {:>8.0f}  {:>10.1f}", regime.name, width, all.observed,
                        all.expected);
    text += all.expected > 0
                ? fmt::format("  {:.3f} ({:.3f})\n", all.ratio(), regime.error_of_ratio)
                : "\n";
  }
  text += endpoints_text(found);
  const auto add = [&](std::string_view title, const Sentences& lines) {
    if (!lines.empty()) text += fmt::format("\n{}\n  {}\n", title, fmt::join(lines, "\n  "));
  };
  add("Confounding, without intervention", describe_confounding(found));
  add("Calibration, without intervention", describe_calibration(found));
  add("Positivity", describe_positivity(found));
  add("Matches", describe_matches(found));
  add("Departures", describe_departures(found));
  return text + "\n" + verdict_of(found) + "\n";
}

}  // namespace msmsim
