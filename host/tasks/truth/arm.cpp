#include "host/tasks/truth/arm.hpp"

#include <algorithm>

#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

// Keeps only the variables that the MSM and its intervals depend on.
SharedModel marginal_of(const CheckedModel& whole) {
  VariableSet needed = whole.dependencies.starting_intervals();
  needed.merge(variables_in(whole.outcome.risk().formula(), whole));
  Model model = whole;
  model.variables.clear();
  for (const std::size_t index : whole.dependencies.with_causes(needed))
    model.variables.push_back(whole.variables[index]);
  model.outcome = MarginalOutcome::unconfounded(whole.outcome.risk());
  model.competing.reset();
  model.matches = {.size = 1};
  return compile(std::move(model));
}

// Keeps the endpoints that their MSMs describe, as plain draws, and what those depend on.
SharedModel marginal_endpoints_of(const CheckedModel& whole) {
  Model model = whole;
  VariableSet needed;
  for (Variable& variable : model.variables) {
    const std::size_t index = model.index_of(variable);
    if (!variable.has_msm() || whole.dependencies.confounded_for(index)) continue;
    variable.endpoint->score = {};
    variable.endpoint->link = {};
    needed.insert(index);
  }
  if (needed.empty()) return nullptr;
  model.outcome = ConditionalOutcome{Probability(), false};
  model.competing.reset();
  model.matches = {.size = 1};
  const CheckedModel plain = check(model);
  model.variables.clear();
  for (const std::size_t index : plain.dependencies.with_causes(needed))
    model.variables.push_back(plain.variables[index]);
  return compile(std::move(model), {.endpoint_truths = true});
}

// A path that is drawn without its cohort has no true value of such an endpoint.
bool exits_need_cohorts(const CheckedModel& model) {
  return std::ranges::any_of(model.dependencies.causes_of_exits(), [&](std::size_t index) {
    return model.ranks(model.variables[index]);
  });
}

}  // namespace

Arm::Arm(const Model& model, const Scenario& scenario, const std::string& regime_flag)
    : compiled_(compile(under_scenario(without_censoring(model), scenario, regime_flag))),
      name_(scenario.regime.empty() ? "no intervention" : name_of(scenario.regime)) {
  const CheckedModel& forced = compiled_->model;
  if (forced.outcome.is<ConditionalOutcome>()) {
    method_ = "by simulation, as the model states no MSM";
    // Each path's own risk has less noise than whether it fails.
    if (!forced.competing && !exits_need_cohorts(forced)) marginal_ = compiled_;
  } else if (const auto& confounded = forced.dependencies.confounded()) {
    confounded_ = describe(*confounded, forced);
  } else if (!forced.competing || forced.outcome.is_subdistribution()) {
    marginal_ = marginal_of(forced);
    method_ = forced.competing
                  ? "the risk by integrating the MSM over X, and the competing event by simulation"
                  : "by integrating the MSM over X";
  } else {
    method_ = "by simulation, as a cause-specific MSM does not say who stays at risk";
  }
  // The survivors' mix of X must be known too.
  if (!forced.can_end() || (integrates_msm() && !forced.competing))
    marginal_endpoints_ = marginal_endpoints_of(forced);
}

bool Arm::simulates() const {
  const auto is_integrated = [&](const std::string& name) { return integrates_endpoint(name); };
  return needs_simulation() ||
         !std::ranges::all_of(compiled_->model.names_of(Role::endpoint), is_integrated);
}

void Arm::simulate(const Population& population, const Resources& resources,
                   const std::vector<std::uint32_t>& visits, const Simulation::Progress& progress) {
  exits_.reserve(population.n);
  const Simulation simulation(compiled_, population, resources);
  if (simulation.accuracy() != nullptr) accuracy_ = *simulation.accuracy();
  simulation.inspect(
      [&](Sampler& batch) -> Delivery {
        std::vector<double> values;
        for (std::size_t i = 0; i < batch.exits().size(); ++i) {
          for (const CompiledEndpoint& endpoint : compiled_->endpoints) {
            for (const std::uint32_t visit : visits)
              values.push_back(batch.endpoint_value(endpoint, i, visit));
          }
        }
        return [&, more = batch.exits(), values = std::move(values)] {
          exits_.insert(exits_.end(), more.begin(), more.end());
          endpoint_values_.insert(endpoint_values_.end(), values.begin(), values.end());
        };
      },
      progress);
}

Fates::Fates(const Arm& arm, const Population& population, std::span<const double> times)
    : arm_(arm), times_(times), fates_(times.size()) {
  if (const CompiledModel* marginal = arm.marginal()) {
    hazard_.emplace(paths_.emplace(*marginal, population), marginal->outcome_curve,
                    marginal->outcome.risk);
  }
}

void Fates::draw(Range range) {
  range_ = range;
  if (paths_) paths_->draw(range);
}

std::span<const Fate> Fates::of(std::size_t i) {
  if (paths_) integrate(i);
  if (!arm_.needs_simulation()) return fates_;
  const Exit& exit = arm_.exits()[range_.first + i];
  for (std::size_t j = 0; j < times_.size(); ++j) {
    const bool is_over = exit.time <= times_[j];
    Fate& fate = fates_[j];
    fate.competing_risk = is_over && exit.competing ? 1 : 0;
    fate.competing_time_lost = fate.competing_risk * (times_[j] - exit.time);
    if (paths_) continue;
    fate.risk = is_over && exit.event ? 1 : 0;
    fate.time_lost = fate.risk * (times_[j] - exit.time);
  }
  return fates_;
}

void Fates::integrate(std::size_t i) {
  const CompiledModel& marginal = *arm_.marginal();
  const bool is_hazard = marginal.model.outcome.risk().is<HazardRate>();
  Fate fate;
  double hazard_before = 0;
  std::size_t next = 0;
  for (std::uint32_t visit = 0; visit < paths_->path(i).visits; ++visit) {
    const double stop = paths_->stop(i, visit);
    for (double start = paths_->start(i, visit); start < stop && next < times_.size();) {
      const Interval piece{.visit = visit,
                           .start = start,
                           .stop = std::min(stop, times_[next]),
                           .hazard_before = hazard_before};
      // A discrete failure comes at the next visit time.
      double chance =
          piece.stop < stop ? 0 : paths_->values(marginal.outcome.probability, visit)[i];
      double mean = 0;
      if (is_hazard) {
        const double cumulative = hazard_->cumulative(i, piece);
        hazard_before += cumulative;
        chance = chance_of(cumulative);
        mean = mean_chance(i, piece, cumulative, chance);
      }
      fate.time_lost += (piece.stop - start) * (fate.risk + (1 - fate.risk) * mean);
      fate.risk += (1 - fate.risk) * chance;
      start = piece.stop;
      if (start == times_[next]) fates_[next++] = fate;
    }
  }
  if (next == times_.size()) return;
  // An invalid value is no error at a visit that next to nobody reaches.
  if (cumulative_hazard_of(fate.risk) < kNegligibleSurvival) paths_->explain_fault(i);
  for (const double end = paths_->stop(i, paths_->path(i).visits - 1); next < times_.size();
       ++next) {
    fates_[next] = {1, fate.time_lost + times_[next] - end};
  }
}

// The chance of having failed, averaged over the interval. It is exact for a constant hazard. What
// another adds to that is taken at one moment, which the individuals spread evenly over the
// interval, so no spike is missed and the Monte Carlo error covers it.
double Fates::mean_chance(std::size_t i, const Interval& interval, double cumulative,
                          double chance) {
  if (cumulative == 0) return 0;
  const double if_constant = 1 - chance / cumulative;
  if (!arm_.marginal()->outcome_curve) return if_constant;
  const double share = (paths_->id(i) - 0.5) / paths_->population().n;
  const double moment = interval.start + share * (interval.stop - interval.start);
  return if_constant + chance_of(hazard_->cumulative_until(i, interval, moment)) -
         chance_of(share * cumulative);
}

}  // namespace msmsim
