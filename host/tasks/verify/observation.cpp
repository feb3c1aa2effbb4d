#include "host/tasks/verify/observation.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/obstacles.hpp"
#include "host/tasks/verify/tails.hpp"

namespace msmsim {
namespace {

CountLaw law_of(const Risk& risk) {
  if (risk.is<Probability>()) {
    return {binomial_p, [](double expected, double stretches) {
              return expected * (1 - expected / stretches);
            }};
  }
  return {[](double observed, double expected, double) { return poisson_p(observed, expected); },
          [](double expected, double) { return expected; }};
}

template <class T>
void append(std::vector<T>& all, const std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

class BatchObserver {
 public:
  BatchObserver(const Simulation& simulation, World world, const Periods& periods, Sampler& batch)
      : compiled_(simulation.compiled()),
        model_(simulation.model()),
        periods_(periods),
        batch_(batch),
        paths_(batch.paths()),
        has_propensity_(simulation.compiled().additions.propensity),
        is_regime_(world == World::under_regime),
        treatments_(compiled_.series_of(Role::treatment)) {
    seen_.treatments.resize(treatments_.size());
    seen_.measurements.resize(compiled_.endpoints.size());
    seen_.true_survival.resize(periods.size());
    for (const Series series : compiled_.series_of(Role::baseline)) {
      seen_.baseline.emplace_back(paths_.values(series, 0),
                                  paths_.values(series, 0) + paths_.size());
    }
    // A tied score takes an integral for each row.
    constexpr std::uint32_t kMostForecast = 30'000;
    const bool has_forecasts = world == World::observational && model_.outcome.is_stated() &&
                               !obstacle_to(Feature::column_of_visit, model_);
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      add_stretches(i);
      if (world != World::rematched) add_measurements(i);
      if (is_regime_) add_truth(i);
      if (has_forecasts && paths_.id(i) <= kMostForecast) add_forecasts(i);
    }
  }

  Observation result() && { return std::move(seen_); }

 private:
  // Calls `use` with each stretch of the first visits that begins before `end`.
  template <class Use>
  void for_each_stretch(std::size_t i, std::uint32_t visits, double end, const Use& use) {
    double cumulative = 0;
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      const double stop = std::min(paths_.stop(i, visit), end);
      double start = paths_.start(i, visit);
      do {
        const std::uint32_t period = periods_.at(start);
        const Interval interval{.visit = visit,
                                .start = start,
                                .stop = std::min(stop, periods_.bounds[period + 1]),
                                .hazard_before = cumulative};
        const double expected = model_.outcome.risk().is<HazardRate>()
                                    ? batch_.follow_up().hazard().cumulative(i, interval)
                                    : paths_.values(compiled_.outcome.probability, visit)[i];
        use(interval, period, expected);
        cumulative += expected;
        start = interval.stop;
      } while (start < stop);
    }
  }

  // Where a path is invalid beyond the exit, it adds no more risk.
  template <class Use>
  void for_each_valid_stretch(std::size_t i, const Use& use) {
    try {
      for_each_stretch(i, paths_.path(i).visits, HUGE_VAL, use);
    } catch (const InputError&) {
      return;
    }
  }

  void add_stretch(std::size_t i, const Stretch& stretch) {
    seen_.stretches.push_back(stretch);
    for (std::size_t a = 0; a < treatments_.size(); ++a) {
      seen_.treatments[a].push_back(paths_.values(treatments_[a], stretch.visit)[i]);
    }
  }

  void add_stretches(std::size_t i) {
    const Exit& exit = batch_.exits()[i];
    const std::uint32_t individual = paths_.id(i) - 1;
    std::uint32_t untested = 0;
    for_each_stretch(
        i, exit.visits, exit.time,
        [&](const Interval& interval, std::uint32_t period, double expected) {
          const std::uint32_t visit = interval.visit;
          const bool tests = period >= untested && interval.start == paths_.start(i, visit) &&
                             model_.schedule->is_fixed_moment(interval.start);
          if (tests) untested = period + 1;
          // Without a regime there is no treatment after a competing event, so the event-free
          // stand for the whole risk set.
          add_stretch(
              i, {.individual = individual,
                  .visit = visit,
                  .period = period,
                  .event = false,
                  .tests_quantile = tests,
                  .expected = is_regime_ ? expected : expected * batch_.risk_ratio(i, visit),
                  .quantile = batch_.risk_quantile(i, visit),
                  .propensity =
                      has_propensity_ ? paths_.values(compiled_.outcome.propensity, visit)[i] : 1});
        });
    seen_.stretches.back().event = exit.event;
    if (!is_regime_ || !exit.competing || !model_.outcome.is_subdistribution()) return;
    for_each_valid_stretch(i, [&](const Interval& interval, std::uint32_t period, double expected) {
      if (interval.visit < exit.visits) return;
      add_stretch(i, {.individual = individual,
                      .visit = interval.visit,
                      .period = period,
                      .event = false,
                      .tests_quantile = false,
                      .expected = expected,
                      .quantile = NAN});
    });
  }

  // With visits, each has one stretch.
  void add_measurements(std::size_t i) {
    for (std::size_t e = 0; e < compiled_.endpoints.size(); ++e) {
      const CompiledEndpoint& endpoint = compiled_.endpoints[e];
      for (std::size_t s = seen_.stretches.size();
           endpoint.pool && s > 0 && seen_.stretches[s - 1].individual == paths_.id(i) - 1; --s) {
        const std::uint32_t visit = seen_.stretches[s - 1].visit;
        const double value = batch_.endpoint_value(endpoint, i, visit);
        if (std::isnan(value)) continue;
        Measurement& added = seen_.measurements[e].emplace_back(
            Measurement{.individual = paths_.id(i) - 1,
                        .stretch = static_cast<std::uint32_t>(s - 1),
                        .value = value});
        compare_with_draws({endpoint, i, visit}, added);
      }
    }
  }

  void compare_with_draws(const PoolPlace& place, Measurement& measurement) {
    const std::uint32_t site = place.endpoint.reference_site();
    const std::span<const float> draws = pools_.draw(paths_, place, site, Measurement::kDraws);
    if (draws.empty())
      pools_.explain_fault(place.endpoint,
                           "a draw of " + paths_.name(place.individual, place.visit));
    const auto own = static_cast<float>(measurement.value);
    std::uint32_t ties = 0;
    for (const float draw : draws) {
      measurement.rank += draw < own ? 1 : 0;
      ties += draw == own ? 1 : 0;
      measurement.expected += draw / double{Measurement::kDraws};
    }
    const std::uint64_t word = extended(paths_.own_key(place.individual, site), place.visit).salt;
    measurement.rank += static_cast<std::uint32_t>(word * (ties + 1) >> 32);
  }

  void add_forecasts(std::size_t i) {
    const Exit& exit = batch_.exits()[i];
    for (std::uint32_t visit = 0; visit < exit.visits; ++visit) {
      seen_.forecasts.push_back(
          {batch_.failure_chance(i, visit, batch_.follow_up().horizon(i).time),
           exit.event && visit + 1 == exit.visits});
    }
  }

  // A path goes on as if nobody failed.
  void add_truth(std::size_t i) {
    const bool is_cause_specific = model_.competing && !model_.outcome.is_subdistribution();
    const Exit& exit = batch_.exits()[i];
    std::vector<double> falls(periods_.size());
    double survival = 1;
    const auto add = [&](const Interval&, std::uint32_t period, double expected) {
      const double chance = model_.outcome.risk().is<HazardRate>() ? chance_of(expected) : expected;
      const double fall = is_cause_specific ? expected : survival * chance;
      falls[period] += fall;
      survival -= fall;
    };
    if (is_cause_specific) {
      for_each_stretch(i, exit.visits, exit.time, add);
    } else {
      for_each_valid_stretch(i, add);
    }
    survival = 1;
    for (std::size_t period = 0; period < falls.size(); ++period) {
      survival -= falls[period];
      seen_.true_survival[period] += survival;
    }
  }

  const CompiledModel& compiled_;
  const CheckedModel& model_;
  const Periods& periods_;
  Sampler& batch_;
  const Paths& paths_;
  bool has_propensity_, is_regime_;
  std::vector<Series> treatments_;
  Pools pools_;
  Observation seen_;
};

}  // namespace

Observation observe(const Simulation& simulation, World world, const Periods& periods,
                    const Simulation::Progress& progress) {
  Observation all{law_of(simulation.model().outcome.risk())};
  all.true_survival.resize(periods.size());
  all.counts = simulation.inspect(
      [&](Sampler& batch) -> Delivery {
        return [&, part = BatchObserver(simulation, world, periods, batch).result()] {
          all.measurements.resize(part.measurements.size());
          for (std::size_t e = 0; e < part.measurements.size(); ++e) {
            for (Measurement one : part.measurements[e]) {
              one.stretch += static_cast<std::uint32_t>(all.stretches.size());
              all.measurements[e].push_back(one);
            }
          }
          append(all.stretches, part.stretches);
          append(all.forecasts, part.forecasts);
          all.baseline.resize(part.baseline.size());
          all.treatments.resize(part.treatments.size());
          for (std::size_t x = 0; x < part.baseline.size(); ++x) {
            append(all.baseline[x], part.baseline[x]);
          }
          for (std::size_t a = 0; a < part.treatments.size(); ++a) {
            append(all.treatments[a], part.treatments[a]);
          }
          for (std::size_t p = 0; p < periods.size(); ++p) {
            all.true_survival[p] +=
                part.true_survival[p] / static_cast<double>(simulation.individuals());
          }
        };
      },
      progress);
  return all;
}

}  // namespace msmsim
