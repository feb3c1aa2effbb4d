// Each regime is an Arm, which gives every individual a Fate at each time: by integrating the MSM
// along its treatments where that suffices, and by simulating it otherwise. Each measure is a mean
// of fates. The arms share their individuals, so a contrast's error comes from paired values.
#include "host/tasks/truth/effects.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <set>

#include "host/base/limits.hpp"
#include "host/base/seed.hpp"
#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/tasks/truth/arm.hpp"
#include "host/tasks/truth/bound.hpp"
#include "host/tasks/truth/endpoint_means.hpp"
#include "host/tasks/truth/moments.hpp"
#include "host/tasks/truth/subgroup.hpp"

namespace msmsim {
namespace {

struct Measure {
  const char* name;
  double (*of)(const Fate& fate, double elapsed);
  bool needs_competing_event = false;  // to be shown at all
  bool is_of_failure_alone = false;
  bool has_difference = false;
};

constexpr Measure kMeasures[] = {
    {.name = "survival", .of = [](const Fate& f, double) { return 1 - f.risk - f.competing_risk; }},
    {.name = "risk",
     .of = [](const Fate& f, double) { return f.risk; },
     .is_of_failure_alone = true,
     .has_difference = true},
    {.name = "competing_risk",
     .of = [](const Fate& f, double) { return f.competing_risk; },
     .needs_competing_event = true,
     .has_difference = true},
    {.name = "rmst",
     .of = [](const Fate& f,
              double elapsed) { return elapsed - f.time_lost - f.competing_time_lost; },
     .has_difference = true},
    {.name = "time_lost",
     .of = [](const Fate& f, double) { return f.time_lost; },
     .needs_competing_event = true,
     .is_of_failure_alone = true,
     .has_difference = true}};

std::vector<double> times_for(const Model& model, const std::vector<double>& given) {
  if (given.empty()) {
    const std::vector<double> bounds = model.schedule->periods(UINT32_MAX).bounds;
    return {bounds.begin() + 1, bounds.end()};
  }
  const std::set<double> times(given.begin(), given.end());
  for (const double time : times) {
    if (time >= model.times().front() && time <= model.times().back()) continue;
    throw InputError(
        fmt::format("--times must be from {} to {}, where follow-up ends, but one is {}",
                    model.times().front(), model.times().back(), time));
  }
  return {times.begin(), times.end()};
}

std::string describe_power(Measured difference, double bound) {
  // qnorm(0.975) + qnorm(0.8)
  constexpr double kDeviations = 2.8015852181129683;
  if (!(std::abs(difference.value) > 3 * difference.error)) {
    return "The risk difference cannot be told from 0, so no n is known to give 80% power.";
  }
  const double ratio = kDeviations / difference.value;
  return fmt::format(
      "An estimator that meets the bound needs n = {:.0f} for 80% power, in a two-sided test at "
      "the 5% level.",
      std::ceil(bound * ratio * ratio));
}

class EffectFinder {
 public:
  EffectFinder(const Model& parsed, const TruthRequest& request,
               const std::function<void(double)>& progress, const EffectsScope& scope)
      : resources_(request.resources),
        progress_(progress),
        scope_(scope),
        seed_(choose_seed(request)),
        asked_n_(request.n) {
    if (group_regimes(request.scenario.regime).size() > 1) {
      throw InputError("--do sets a treatment twice\nGive the second regime with --versus.");
    }
    arms_.emplace_back(parsed, request.scenario, "--do");
    if (!request.versus.empty()) {
      Scenario other = request.scenario;
      other.regime = request.versus;
      arms_.emplace_back(parsed, other, "--versus");
    }
    if (scope.population) subgroup_ = compile_subgroup(model(), *scope.population);
    times_ = times_for(model(), request.times);
    endpoint_times_.emplace(model(), times_);
    if (request.bound) {
      Scenario natural = request.scenario;
      natural.regime.clear();
      bound_finder_.emplace(under_scenario(parsed, natural), arms_, times_);
    }
    for (const Measure& measure : kMeasures) {
      if (!model().can_end()) break;
      if (model().competing || !measure.needs_competing_event) measures_.push_back(measure);
    }
    simulations_ = std::ranges::count_if(arms_, &Arm::simulates);
    n_ = request.n.value_or(usual_size());
    if (n_ < 2) throw InputError("-n must be at least 2, to give a Monte Carlo error");
    // An exit takes as much memory as three values of an endpoint.
    const std::size_t most = 3 * std::size_t{limits::kSimulatedForTruth} / (3 + endpoint_cells());
    if (simulations_ > 0 && n_ > most) {
      throw InputError(fmt::format("truth must simulate here, so -n may be {} at most", most));
    }
  }

  Effects run() {
    Effects effects{.n = n_, .seed = seed_, .draws_outcomes = simulations_ > 0};
    Population population = population_of(n_, seed_);
    population.until = times_.back();
    double done = 0;
    for (Arm& arm : arms_) {
      describe(arm, effects);
      add_warnings_about(arm.compiled().model, effects.warnings);
      if (!arm.simulates()) continue;
      explaining(arm, [&] {
        arm.simulate(population, resources_, endpoint_times_->visits, [&](const Counts& counts) {
          tell((done + static_cast<double>(counts.individuals) / n_) / simulations_);
        });
      });
      ++done;
      if (!arm.accuracy()) continue;
      effects.methods.back() += " " + arm.accuracy()->describe();
      const std::string warning = arm.accuracy()->noise_warning(n_);
      if (!warning.empty())
        effects.notes.push_back(fmt::format("Under {}, {}", arm.name(), warning));
    }
    std::vector<PairedMeans> means(endpoint_cells());
    const Cells cells = average(means);
    effects.curves = tabulate(cells);
    add_endpoints(means, effects);
    if (bound_finder_) add_bounds(cells, effects);
    return effects;
  }

 private:
  using Cells = std::vector<PairedMoments>;  // by measure, then time

  // The first two have one for every arm.
  struct Workspace {
    std::deque<Fates> fates;
    std::deque<EndpointValues> endpoints;
    std::optional<Subgroup> subgroup;
  };
  struct BatchResult {
    Cells cells;
    std::size_t individuals = 0;
    std::vector<std::array<WeightedValue, 2>> values;  // by individual, endpoint, then time
  };

  static constexpr double kShareBeforeBounds = 0.3;

  const Model& model() const { return arms_[0].compiled().model; }
  std::size_t endpoint_cells() const {
    return arms_[0].compiled().endpoints.size() * endpoint_times_->visits.size();
  }
  void tell(double share) const {
    if (progress_) progress_(bound_finder_ ? kShareBeforeBounds * share : share);
  }

  std::uint32_t usual_size() const {
    const CompiledModel& compiled = arms_[0].compiled();
    if (simulations_ > 0) return affordable_size(compiled);
    const std::size_t pieces = std::max<std::size_t>(compiled.usual_visits, times_.size());
    return !compiled.paths_have_chances ? std::clamp<std::size_t>(400'000 / pieces, 1000, 20'000)
                                        : std::min<std::size_t>(20'000'000 / pieces + 1, 1'000'000);
  }

  template <class Work>
  void explaining(const Arm& arm, const Work& work) const {
    try {
      work();
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}\nThe regime was {}, and the seed {}.", error.what(), arm.name(), seed_));
    }
  }

  void describe(const Arm& arm, Effects& effects) const {
    for (const std::string& name : model().names_of(Role::endpoint)) {
      effects.methods.push_back(fmt::format(
          "{}, the mean of {}{}: {}.", arm.name(), name,
          model().can_end() ? " among the event-free" : "",
          arm.integrates_endpoint(name) ? "by integrating its MSM over X" : "by simulation"));
    }
    if (!model().can_end()) return;
    effects.methods.push_back(fmt::format("{}: {}{}.", arm.name(), arm.method(),
                                          model().outcome.estimand() == Estimand::direct
                                              ? ", with the competing event eliminated"
                                              : ""));
    if (arm.confounded().empty()) return;
    effects.notes.push_back(
        fmt::format("The MSM does not describe the regime \"{}\", because {}. Its "
                    "curves also depend on the risk score, the copula and the number of matches.",
                    arm.name(), arm.confounded()));
  }

  // The arms share their individuals, which makes the contrasts more precise than the curves.
  BatchResult average_batch(Workspace& workspace, Range range) const {
    std::deque<Fates>& fates = workspace.fates;
    std::deque<EndpointValues>& endpoints = workspace.endpoints;
    BatchResult result{Cells(measures_.size() * times_.size())};
    Cells& cells = result.cells;
    for (Fates& of_arm : fates) of_arm.draw(range);
    for (EndpointValues& of_arm : endpoints) of_arm.draw(range);
    if (workspace.subgroup) workspace.subgroup->draw(range);
    for (std::size_t i = 0; i < range.count; ++i) {
      if (workspace.subgroup && !workspace.subgroup->has(i)) continue;
      ++result.individuals;
      std::span<const Fate> first;
      std::span<const Fate> second;
      explaining(arms_[0], [&] { first = second = fates[0].of(i); });
      if (arms_.size() > 1) explaining(arms_[1], [&] { second = fates[1].of(i); });
      for (auto cell = cells.begin(); const Measure& measure : measures_) {
        for (std::size_t j = 0; j < times_.size(); ++j) {
          const double elapsed = times_[j] - model().times()[0];
          *cell++ += {measure.of(first[j], elapsed), measure.of(second[j], elapsed)};
        }
      }
      std::span<const WeightedValue> values[2];
      for (std::size_t a = 0; a < endpoints.size(); ++a) {
        explaining(arms_[a],
                   [&] { values[a] = values[1] = endpoints[a].of(i, a == 0 ? first : second); });
      }
      for (std::size_t c = 0; c < values[0].size(); ++c)
        result.values.push_back({values[0][c], values[1][c]});
    }
    return result;
  }

  Cells average(std::vector<PairedMeans>& means) const {
    const CompiledModel& compiled = arms_[0].compiled();
    // The batches do not follow the threads, so neither does the rounding.
    const std::uint64_t batch = std::clamp<std::size_t>(
        400'000 / compiled.path.columns_for(compiled.usual_visits), 16, 512);
    const Range all{0, n_};
    Cells total(measures_.size() * times_.size());
    std::size_t individuals = 0;
    run_in_order(all.batches(batch), threads_of(resources_), [&]() -> Worker {
      const auto workspace = std::make_shared<Workspace>();
      if (subgroup_) workspace->subgroup.emplace(*subgroup_, population_of(n_, seed_));
      for (const Arm& arm : arms_) {
        workspace->fates.emplace_back(arm, population_of(n_, seed_), times_);
        if (!means.empty())
          workspace->endpoints.emplace_back(arm, population_of(n_, seed_), *endpoint_times_);
      }
      return [&, workspace](std::uint64_t piece) -> Delivery {
        const Range range = all.batch(piece, batch);
        return [&, range, found = average_batch(*workspace, range)] {
          individuals += found.individuals;
          for (std::size_t c = 0; c < total.size(); ++c) total[c] += found.cells[c];
          for (std::size_t v = 0; v < found.values.size(); ++v)
            means[v % means.size()].add(found.values[v]);
          if (simulations_ == 0) tell(static_cast<double>(range.end()) / n_);
        };
      };
    });
    if (individuals < 2) {
      throw InputError(scope_.population->span,
                       fmt::format("this population has {} of {} simulated individuals, which is "
                                   "too few for a true value",
                                   individuals, n_));
    }
    return total;
  }

  Frame tabulate(const Cells& cells) const {
    Frame curves = Frame::with_names({"regime", "measure", "time", "value", "mcse", "method"});
    const auto add = [&](const std::string& regime, std::span<const Arm> arms, std::size_t m,
                         const char* suffix, Measured (PairedMoments::*of)() const) {
      const bool is_integrated = std::ranges::all_of(arms, [&](const Arm& arm) {
        return arm.integrates_msm() &&
               (measures_[m].is_of_failure_alone || !arm.needs_simulation());
      });
      for (std::size_t j = 0; j < times_.size(); ++j) {
        const Measured found = (cells[m * times_.size() + j].*of)();
        curves.add_row({regime, measures_[m].name + std::string(suffix), times_[j], found.value,
                        found.error, is_integrated ? "integration" : "simulation"});
      }
    };
    for (std::size_t a = 0; a < arms_.size(); ++a) {
      for (std::size_t m = 0; m < measures_.size(); ++m) {
        add(arms_[a].name(), {&arms_[a], 1}, m, "",
            a == 0 ? &PairedMoments::first : &PairedMoments::second);
      }
    }
    for (std::size_t m = 0; arms_.size() > 1 && m < measures_.size(); ++m) {
      const std::string both = name_of_contrast();
      if (measures_[m].has_difference) {
        add(both, arms_, m, "_difference", &PairedMoments::difference);
      }
      if (measures_[m].name == std::string_view("risk") || scope_.has_all_ratios) {
        add(both, arms_, m, "_ratio", &PairedMoments::ratio);
      }
    }
    return curves;
  }

  void add_endpoint(const std::string& name, std::span<const PairedMeans> means,
                    Frame& curves) const {
    const auto add = [&](const std::string& regime, std::size_t first, std::size_t last,
                         const char* suffix, const auto& of) {
      const bool is_integrated =
          arms_[first].integrates_endpoint(name) && arms_[last].integrates_endpoint(name);
      for (std::size_t j = 0; j < means.size(); ++j) {
        if (!means[j].has(first) || !means[j].has(last)) continue;
        const Measured found = std::invoke(of, means[j]);
        curves.add_row({regime, name + ".mean" + suffix, times_[endpoint_times_->places[j]],
                        found.value, found.error, is_integrated ? "integration" : "simulation"});
      }
    };
    for (std::size_t a = 0; a < arms_.size(); ++a)
      add(arms_[a].name(), a, a, "", [a](const PairedMeans& both) { return both.of(a); });
    if (arms_.size() == 1) return;
    add(name_of_contrast(), 0, 1, "_difference", &PairedMeans::difference);
    add(name_of_contrast(), 0, 1, "_ratio", &PairedMeans::ratio);
  }

  void add_endpoints(std::span<const PairedMeans> means, Effects& effects) const {
    const std::vector<std::string> names = model().names_of(Role::endpoint);
    const std::size_t each = endpoint_times_->visits.size();
    for (std::size_t e = 0; e < names.size(); ++e) {
      const std::size_t before = effects.curves.rows();
      add_endpoint(names[e], means.subspan(e * each, each), effects.curves);
      if (effects.curves.rows() == before)
        effects.notes.push_back(fmt::format("{} is measured at none of these times.", names[e]));
    }
    if (effects.curves.rows() == 0) {
      throw InputError(
          "no endpoint is measured at any of these times\nOne is measured at the end of a visit's "
          "interval, where its at holds.");
    }
    if (names.empty() || !model().outcome.is_stated() || arms_.size() == 1) return;
    effects.methods.emplace_back(
        "Where treatment changes who survives, a contrast of the survivors' means is no causal "
        "effect.");
  }

  void add_bounds(const Cells& cells, Effects& effects) const {
    const auto risk = std::ranges::find(measures_, std::string_view("risk"), &Measure::name);
    const std::span of_risk =
        std::span(cells).subspan((risk - measures_.begin()) * times_.size(), times_.size());
    std::vector<std::vector<double>> risks(2);
    for (const PairedMoments& cell : of_risk) {
      risks[0].push_back(cell.first().value);
      risks[1].push_back(cell.second().value);
    }
    const EfficiencyBounds bounds =
        bound_finder_->find(risks, asked_n_, seed_, resources_, [&](double share) {
          if (progress_) progress_(kShareBeforeBounds + (1 - kShareBeforeBounds) * share);
        });
    for (std::size_t b = 0; b < bounds.values.size(); ++b) {
      const bool is_contrast = b == arms_.size();
      for (std::size_t j = 0; j < times_.size(); ++j) {
        effects.curves.add_row({is_contrast ? name_of_contrast() : arms_[b].name(),
                                is_contrast ? "risk_difference_bound" : "risk_bound", times_[j],
                                bounds.values[b][j].value, bounds.values[b][j].error,
                                "simulation"});
      }
    }
    effects.methods.push_back(
        fmt::format("The bounds: by simulating {} individuals under each regime.", bounds.n));
    effects.warnings.insert(effects.warnings.end(), bounds.warnings.begin(), bounds.warnings.end());
    for (const std::string& note : notes_on_predictions(arms_[0].compiled().model)) {
      effects.notes.push_back("The bounds rest on each person's true risks, and " + note);
    }
    if (arms_.size() > 1)
      effects.power = describe_power(of_risk.back().difference(), bounds.values[2].back().value);
  }

  std::string name_of_contrast() const { return arms_[0].name() + " versus " + arms_[1].name(); }

  const Resources& resources_;
  const std::function<void(double)>& progress_;
  const EffectsScope& scope_;
  SharedModel subgroup_;
  std::uint64_t seed_;
  std::optional<std::uint32_t> asked_n_;
  std::vector<Arm> arms_;
  std::optional<BoundFinder> bound_finder_;
  std::vector<double> times_;
  std::optional<EndpointTimes> endpoint_times_;
  std::vector<Measure> measures_;
  std::ptrdiff_t simulations_ = 0;
  std::uint32_t n_ = 0;
};

}  // namespace

Effects find_effects(const Model& model, const TruthRequest& request,
                     const std::function<void(double)>& progress, const EffectsScope& scope) {
  return EffectFinder(model, request, progress, scope).run();
}

}  // namespace msmsim
