#include "host/run/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "host/run/fault.hpp"
#include "kernels/cpu/matches.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// R's coxph refuses intervals that round to nothing.
constexpr double kShortestRow = 1e-6;

double time_within(double start, double end, double wait) {
  const double least = kShortestRow * (end - start);
  double time = start + std::max(wait, least);
  if (time - start < least) time = std::nextafter(time, end);
  return std::min(time, end);
}

Copula copula_of(double rho, double probit) {
  // A finite slope at rho = -1 keeps 0 * slope from being NaN.
  const double spread = std::max(std::sqrt((1 - rho) * (1 + rho)), 1e-20);
  return {static_cast<float>(probit), static_cast<float>(std::abs(rho)),
          static_cast<float>(1 / spread)};
}

}  // namespace

Sampler::Sampler(const CompiledModel& compiled, const Population& population, CohortEngine* engine)
    : compiled_(compiled), engine_(engine), paths_(compiled, population) {}

void Sampler::sample(Range range) {
  paths_.draw(range);
  plan_follow_up();
  if (compiled_.cohort) {
    describe_cohorts();
    engine_->run(batch_);
  } else {
    follow_without_matches();
  }
  exits_.clear();
  for (std::size_t i = 0; i < range.count; ++i) {
    check_cohort(i);
    exits_.push_back(exit_of(i));
  }
}

bool Sampler::leaves(std::size_t i, std::uint32_t visit) const {
  const CheckedModel& model = compiled_.model;
  if (!model.censoring) return false;
  const double drawn = paths_.values(compiled_.outcome.censoring, visit)[i];
  return model.censoring->is_hazard ? drawn < model.times[visit + 1] - model.times[visit]
                                    : drawn != 0;
}

void Sampler::plan_follow_up() {
  batch_.cohorts.assign(paths_.size(), {});
  batch_.quantiles.resize(paths_.size() * compiled_.model.visits());
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    std::uint32_t& visits = batch_.cohorts[i].visits;
    visits = paths_.valid_visits(i);
    for (std::uint32_t visit = 0; compiled_.model.censoring && visit < visits; ++visit) {
      if (leaves(i, visit)) visits = visit + 1;
    }
  }
}

void Sampler::describe_cohorts() {
  const OutcomeSeries& outcome = compiled_.outcome;
  const std::vector<Series>& coefficients = compiled_.cohort->coefficients;
  const std::size_t each = compiled_.cohort->plan.coefficients;
  const std::size_t visits = compiled_.model.visits();
  batch_.visits.resize(paths_.size() * visits);
  batch_.coefficients.resize(batch_.visits.size() * each);
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    Cohort& cohort = batch_.cohorts[i];
    cohort.key = paths_.cohort_key(i, false);
    cohort.restart_key = paths_.cohort_key(i, true);
    for (std::uint32_t k = 0; k < cohort.visits; ++k) {
      const auto value = [&](Series series) { return paths_.values(series, k)[i]; };
      batch_.visits[i * visits + k] = {value(outcome.jitter), value(outcome.threshold),
                                       paths_.singles(outcome.ranking, k)[i],
                                       copula_of(value(outcome.rho), value(outcome.probit))};
      float* next = &batch_.coefficients[(i * visits + k) * each];
      for (const Series series : coefficients) *next++ = paths_.singles(series, k)[i];
      for (const Ring& ring : compiled_.cohort->rings) {
        for (std::uint32_t lag = 0; lag < ring.length; ++lag) {
          next[(k + ring.length - lag) % ring.length] =
              lag <= k ? paths_.singles(ring.series, k - lag)[i] : 0;
        }
        next += ring.length;
      }
    }
  }
}

void Sampler::follow_without_matches() {
  const std::size_t visits = compiled_.model.visits();
  for (std::uint32_t k = 0; k < visits; ++k) {
    const double* quantiles = paths_.values(compiled_.outcome.jitter, k);
    const double* thresholds = paths_.values(compiled_.outcome.threshold, k);
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      Cohort& cohort = batch_.cohorts[i];
      batch_.quantiles[i * visits + k] = quantiles[i];
      const bool at_risk = (cohort.survived == k) & (k < cohort.visits);
      cohort.survived += at_risk & !(quantiles[i] > thresholds[i]);
    }
  }
  for (Cohort& cohort : batch_.cohorts) {
    cohort.status = cohort.survived < cohort.visits ? Status::failed : Status::survived;
  }
}

void Sampler::check_cohort(std::size_t i) {
  Cohort& cohort = batch_.cohorts[i];
  if (cohort.status == Status::fault) {
    // Every back end draws the same numbers, so the CPU can explain a fault of any.
    cohort = {paths_.cohort_key(i, false), paths_.cohort_key(i, true), cohort.visits};
    const std::string who = "a match of " + paths_.name(i);
    cpu::Matches(compiled_.cohort->plan)
        .inspect(batch_, i, [&](const cpu::Tile& tile, std::size_t lane) {
          explain_fault(tile, lane, compiled_.cohort->origins, who);
        });
    throw std::logic_error("a fault of " + who + " did not recur on the CPU");
  }
  if (cohort.status == Status::survived && cohort.visits < compiled_.model.visits() &&
      (cohort.visits == 0 || !leaves(i, cohort.visits - 1))) {
    paths_.explain_fault(i);
  }
}

Exit Sampler::exit_of(std::size_t i) const {
  const CheckedModel& model = compiled_.model;
  const Cohort& cohort = batch_.cohorts[i];
  const bool failed = cohort.status == Status::failed;
  const std::uint32_t last = failed ? cohort.survived : cohort.visits - 1;
  Exit exit{last + 1,         model.times[last + 1],
            failed,           !failed && leaves(i, last),
            cohort.restarted, compiled_.cohort && cohort.matches == 0};
  if (!model.outcome.risk.is_hazard) return exit;

  double wait = failed ? time_to_failure(i, last) : HUGE_VAL;
  if (leaves(i, last) && model.censoring->is_hazard) {
    const double until_lost = paths_.values(compiled_.outcome.censoring, last)[i];
    exit.censored = until_lost < wait;
    exit.event = !exit.censored;
    wait = std::min(wait, until_lost);
  }
  exit.time = time_within(model.times[last], exit.time, wait);
  return exit;
}

// Inverts the MSM at the individual's latent uniform.
double Sampler::time_to_failure(std::size_t i, std::uint32_t visit) const {
  const auto value = [&](Series series) { return paths_.values(series, visit)[i]; };
  const OutcomeSeries& outcome = compiled_.outcome;
  const double quantile = std::min(risk_quantile(i, visit), std::nextafter(1.0, 0.0));
  const double latent = value(outcome.rho) * evaluate(Op::qnorm, quantile) + value(outcome.noise);
  const double log_survival = latent < 0 ? evaluate(Op::log1p, -evaluate(Op::pnorm, latent))
                                         : evaluate(Op::log, evaluate(Op::pnorm, -latent));
  return -log_survival / value(outcome.risk);
}

}  // namespace msmsim
