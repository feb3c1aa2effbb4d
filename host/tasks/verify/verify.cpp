// The model is simulated under each regime, without censoring, and what is observed is compared
// with what the MSM expects. It is then simulated without intervention, to describe confounding and
// positivity, and twice more with other matches, to show how much those matter.
#include "host/tasks/verify/verify.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/base/seed.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/tasks/verify/usual_regimes.hpp"

namespace msmsim {
namespace {

constexpr std::uint32_t kMostPeriods = 12;

// The period of each individual's failure, or -1.
std::vector<int> outcomes(const Observation& seen) {
  std::vector<int> periods(seen.counts.individuals, -1);
  for (const Stretch& stretch : seen.stretches) {
    if (stretch.event) periods[stretch.individual] = static_cast<int>(stretch.period);
  }
  return periods;
}

// A list of assignments that names a treatment again is split: {A=1, A=0} becomes two regimes.
std::vector<Regime> regimes_asked_for(const VerifyRequest& request) {
  std::vector<Regime> all = group_regimes(request.scenario.regime);
  for (const Regime& regime : request.regimes) {
    const std::vector<Regime> parts =
        regime.empty() ? std::vector<Regime>(1) : group_regimes(regime);
    all.insert(all.end(), parts.begin(), parts.end());
  }
  return all;
}

Scenario with_regime(Scenario scenario, const Regime& regime) {
  scenario.regime = regime;
  return scenario;
}

// With its propensity, where it has one.
SharedModel compile_observational(const Model& recorded) {
  const Model model = unmasked(recorded);
  const Additions plain{.tie_ranges = true, .endpoint_truths = true};
  if (model.names_of(Role::treatment).empty()) return compile(model, plain);
  try {
    return compile(model, {.propensity = true, .tie_ranges = true, .endpoint_truths = true});
  } catch (const InputError&) {
    return compile(model, plain);
  }
}

class Verifier {
 public:
  Verifier(const Model& model, const VerifyRequest& request,
           const std::function<void(double)>& progress)
      : model_(model),
        request_(request),
        progress_(progress),
        regimes_(regimes_asked_for(request)),
        observational_(
            compile_observational(under_scenario(model, with_regime(request.scenario, {})))),
        found_{.compiled = observational_,
               .n = request.n.value_or(affordable_size(*observational_)),
               .seed = choose_seed(request),
               .parameters = texts_of(request.scenario.parameters),
               .periods = model.schedule->periods(kMostPeriods)} {
    if (std::uint64_t{found_.n} * observational_->usual_visits > limits::kVerifiedRows) {
      throw InputError(
          fmt::format("verify holds its data in memory, so n times the visits may be {} at "
                      "most.\nUse a smaller -n.",
                      limits::kVerifiedRows));
    }
    if (!regimes_.empty()) {
      require(Feature::check_of_regime, model, "", model.outcome.risk().formula().span);
    } else if (!obstacle_to(Feature::check_of_regime, model)) {
      regimes_ = usual_regimes(*observational_);
    }
    for (const Regime& regime : regimes_) under_regimes_.push_back(compile_under(regime));
  }

  Verification run() && {
    found_.warnings = warnings_about(observational_->model);
    for (std::size_t r = 0; r < regimes_.size(); ++r) {
      const std::string name = name_of(regimes_[r]);
      try {
        const Observation seen = sample(under_regimes_[r], everyone(), World::under_regime);
        found_.regime_names.push_back(name);
        if (model_.outcome.is<MarginalOutcome>()) {
          found_.regimes.push_back(
              check_regime(name, seen, found_.periods, model_.names_of(Role::baseline)));
        }
        std::ranges::move(check_endpoints_under(name, seen, found_.periods, model_),
                          std::back_inserter(found_.endpoints));
      } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}\nThe regime was {}, and the seed {}. --do chooses other regimes.",
                        error.what(), name, found_.seed));
      }
    }
    const Observation seen = sample(observational_, everyone(), World::observational);
    found_.observed = seen.counts;
    found_.calibration = check_calibration(seen);
    if (observational_->additions.propensity) {
      found_.positivity = find_positivity(seen, observational_->model);
    }
    found_.confounding = find_confounding(seen, observational_->model, found_.positivity);
    found_.endpoint_confounding = find_endpoint_confounding(seen, observational_->model);
    if (model_.outcome.score().needs_cohort() && observational_->cohort)
      vary_matches(outcomes(seen));
    return std::move(found_);
  }

 private:
  Population everyone() const { return population_of(found_.n, found_.seed); }

  SharedModel compile_under(const Regime& regime) const {
    Model model = under_scenario(without_censoring(model_), with_regime(request_.scenario, regime));
    // The checks allow for the individuals' noise alone, so that of shared cohorts must be small.
    if (!request_.scenario.shared_size) {
      model.matches.shared_size = std::max(model.matches.shared_size, 10 * found_.n);
    }
    SharedModel forced = compile(std::move(model), {.endpoint_truths = true});
    const Dependencies& dependencies = forced->model.dependencies;
    std::optional<ConfoundedTreatment> confounded = dependencies.confounded();
    for (const CompiledEndpoint& endpoint : forced->endpoints) {
      if (!confounded && endpoint.pool) confounded = dependencies.confounded_for(endpoint.variable);
    }
    if (!confounded) return forced;
    const Variable& treatment = forced->model.variables[confounded->treatment];
    const bool is_formula = !treatment.is_drawn() && !treatment.forced && !confounded->is_by_timing;
    throw InputError(
        treatment.value.span,
        fmt::format("under {}, {}, so the MSM does not describe it", name_of(regime),
                    describe(*confounded, forced->model)),
        fmt::format(
            "Set every treatment from X, time and other treatments alone, as in --do {}=1.{}",
            treatment.name,
            is_formula ? " If it is no treatment, move it to [after_treatment]." : ""));
  }

  Observation sample(const SharedModel& compiled, const Population& population, World world) {
    const double total =
        found_.n * (static_cast<double>(regimes_.size()) + (observational_->cohort ? 1.5 : 1));
    const auto tell = [&](const Counts& counts) {
      if (!progress_) return;
      progress_(std::min(1.0, (done_ + static_cast<double>(counts.individuals)) / total));
    };
    const Simulation simulation(compiled, population, request_.resources);
    if (simulation.accuracy() != nullptr) found_.accuracies.push_back(*simulation.accuracy());
    Observation seen = observe(simulation, world, found_.periods, tell);
    done_ += population.n;
    return seen;
  }

  void vary_matches(const std::vector<int>& first) {
    const std::uint32_t matches = observational_->model.matches.cohort_size();
    const Population rematched{
        .seed = found_.seed, .match_seed = found_.seed + 1, .n = (found_.n + 3) / 4};
    for (const std::uint32_t size : {matches, matches / 10}) {
      if (size < matches && request_.scenario.method == Method::shared) continue;
      // A small cohort could by chance be left with too few who are event-free.
      if (size < (size < matches && model_.outcome.is_subdistribution() ? 200 : 2)) continue;
      Scenario resized = with_regime(request_.scenario, {});
      resized.matches = size;
      const SharedModel compiled =
          size == matches ? observational_ : compile(under_scenario(model_, resized));
      const std::vector<int> second = outcomes(sample(compiled, rematched, World::rematched));
      double same = 0;
      for (std::size_t i = 0; i < second.size(); ++i) same += second[i] == first[i] ? 1 : 0;
      found_.sensitivity.push_back({size, same / rematched.n});
    }
  }

  const Model& model_;
  const VerifyRequest& request_;
  const std::function<void(double)>& progress_;
  std::vector<Regime> regimes_;
  SharedModel observational_;
  std::vector<SharedModel> under_regimes_;
  Verification found_;
  double done_ = 0;
};

}  // namespace

std::vector<std::pair<std::string, Comparison>> Verification::checks_of_msms() const {
  std::vector<std::pair<std::string, Comparison>> all;
  for (const RegimeResult& regime : regimes) {
    for (const Comparison& check : regime.checks) all.emplace_back(regime.name, check);
  }
  for (const EndpointResult& endpoint : endpoints) {
    for (const Comparison& check : endpoint.checks) all.emplace_back(endpoint.regime, check);
  }
  return all;
}

std::size_t Verification::checks() const {
  std::size_t count = calibration.size();
  for (const RegimeResult& regime : regimes) count += regime.checks.size();
  for (const EndpointResult& endpoint : endpoints) count += endpoint.checks.size();
  return count;
}

std::vector<std::pair<std::string, Comparison>> Verification::departures() const {
  const double limit = threshold();
  std::vector<std::pair<std::string, Comparison>> found = checks_of_msms();
  for (const Comparison& check : calibration) found.emplace_back(kNoIntervention, check);
  std::erase_if(found, [&](const auto& named) { return !(named.second.p < limit); });
  std::ranges::stable_sort(found, {}, [](const auto& departure) { return departure.second.p; });
  return found;
}

Verification verify_model(const Model& model, const VerifyRequest& request,
                          const std::function<void(double)>& progress) {
  return Verifier(model, request, progress).run();
}

}  // namespace msmsim
