// The influence function is the first prediction less the risk, plus each later step of the
// predictions over the probability G of having followed the regime uncensored until it. The steps
// are uncorrelated, so its variance is that of the first prediction plus the mean of
// step^2 / G^2 over those who follow the regime. That equals the mean of step^2 / G under the
// regime, which has far less noise, so each arm is simulated and G is taken from the model of the
// data.
//
// A visit has two steps, as censoring comes between them: from the prediction to the failure or to
// the prediction before the next confounders, and from there to the one after them. Each square is
// a product of the predictions' independent halves, so their noise adds no bias. Two regimes' steps
// are correlated for as long as they give the same treatments.
#include "host/tasks/truth/bound.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/io/text/text_file.hpp"
#include "host/model/obstacles.hpp"

namespace msmsim {
namespace {

constexpr std::uint32_t kBranchesOfBound = 8;

Halves operator-(const Halves& a, const Halves& b) {
  return {{a.values[0] - b.values[0], a.values[1] - b.values[1]}};
}
Halves exactly(double value) { return {{value, value}}; }
double product(const Halves& a, const Halves& b) {
  return (a.values[0] * b.values[1] + a.values[1] * b.values[0]) / 2;
}

// The visits from 0 on at which the two have the same drawn treatments.
std::uint32_t shared_visits(const Model& natural, const Paths& a, const Paths& b, std::size_t i) {
  const auto differs = [&](std::uint32_t visit, const Variable& variable) {
    const std::size_t index = natural.index_of(variable);
    return variable.role == Role::treatment && variable.is_drawn() &&
           a.values(a.compiled().variables[index].value, visit)[i] !=
               b.values(b.compiled().variables[index].value, visit)[i];
  };
  std::uint32_t visit = 0;
  while (visit < natural.visits() &&
         std::ranges::none_of(natural.variables, std::bind_front(differs, visit)))
    ++visit;
  return visit;
}

// What one individual of an arm adds, by time.
struct Contribution {
  std::vector<double> variances, covariances;  // the second are with the other arm
  double last_weight = 0;
};

// The predictions of one regime along the individuals of a batch.
struct Steps {
  const Sampler& batch;
  const RiskPredictor &after, &before;  // the confounders
  std::span<const double> times;

  Steps(const Sampler& sampled, std::size_t first, std::span<const double> all_times)
      : batch(sampled),
        after(sampled.predictor(first)),
        before(sampled.predictor(first + 1)),
        times(all_times) {}

  bool goes_on(std::size_t i, std::uint32_t visit, std::size_t time) const {
    return visit + 1 < batch.exits()[i].visits && batch.paths().stop(i, visit) < times[time];
  }
  Halves to_survival(std::size_t i, std::uint32_t visit, std::size_t time) const {
    const Exit& exit = batch.exits()[i];
    const bool fails = exit.event && visit + 1 == exit.visits && exit.time <= times[time];
    return (goes_on(i, visit, time) ? before.at(i, visit + 1, time) : exactly(fails ? 1 : 0)) -
           after.at(i, visit, time);
  }
  Halves to_confounders(std::size_t i, std::uint32_t visit, std::size_t time) const {
    return after.at(i, visit + 1, time) - before.at(i, visit + 1, time);
  }
};

// One thread's workspace for an arm.
class ArmInspector {
 public:
  // `risks` are its own and any other arm's, by time.
  ArmInspector(const Arm& arm, const Arm* other, const CompiledModel& natural,
               const Population& population, std::span<const double> times,
               std::span<const std::vector<double>> risks)
      : arm_(arm),
        natural_(natural),
        as_observed_(natural, population),
        times_(times),
        risks_(risks) {
    if (other != nullptr) other_.emplace(other->compiled(), population);
  }

  std::vector<Contribution> inspect(const Sampler& batch) {
    const Paths& paths = batch.paths();
    if (other_) other_->draw(Range{paths.id(0) - 1, paths.size()});
    std::vector<Contribution> found;
    const Range all{0, paths.size()};
    for (std::uint64_t tile = 0; tile < all.batches(cpu::kTileLanes); ++tile) {
      const Range part = all.batch(tile, cpu::kTileLanes);
      std::vector<Branch> lanes;
      for (std::uint64_t i = part.first; i < part.end(); ++i)
        lanes.push_back({static_cast<std::uint32_t>(i), 0});
      as_observed_.draw(Branches{.trunk = &paths,
                                 .lanes = lanes,
                                 .visit = natural_.model.visits(),
                                 .has_confounders = false,
                                 .computes_past = true});
      for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
        found.push_back(
            contribution(batch, part.first + lane, weights_of(batch, part.first + lane, lane)));
      }
    }
    return found;
  }

 private:
  // The inverse of G: at each visit after its treatments, and then after its censoring.
  std::vector<double> weights_of(const Sampler& batch, std::size_t i, std::size_t lane) {
    const std::uint32_t visits = batch.exits()[i].visits;
    if (as_observed_.path(lane).visits < visits) as_observed_.explain_fault(lane);
    const Model& model = natural_.model;
    const OutcomeSeries& outcome = natural_.outcome;
    std::vector<double> weights;
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      const auto value = [&](Series series) { return as_observed_.values(series, visit)[lane]; };
      const auto divide_by = [&](double chance, std::string_view what) {
        weights.push_back((weights.empty() ? 1 : weights.back()) / chance);
        if (chance > 0 && std::isfinite(weights.back())) return;
        throw InputError(
            fmt::format("--bound: positivity fails under {}, so the bound is infinite\nWithout "
                        "intervention, {} would have no chance of {}. "
                        "No estimator can then find this risk without assumptions.",
                        arm_.name(), batch.paths().name(i, visit), what));
      };
      divide_by(value(outcome.propensity), "the regime's treatment");
      if (visit + 1 == visits) break;
      double staying = model.censoring ? 1 - value(outcome.censoring_risk) : 1;
      if (model.outcome.estimand() == Estimand::direct)
        staying *= 1 - value(outcome.competing_risk);
      divide_by(staying, "staying in the study");
    }
    return weights;
  }

  // The covariance of two regimes' influence functions, which share these visits.
  double covariance(std::size_t i, std::size_t time, const std::vector<double>& weights,
                    const Steps& a, const Steps& b, std::span<const double> risks_of_b,
                    std::uint32_t visits) const {
    if (times_[time] <= a.batch.paths().start(i, 0)) return 0;
    double sum = product(a.after.at(i, 0, time) - exactly(risks_[0][time]),
                         b.after.at(i, 0, time) - exactly(risks_of_b[time]));
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      sum += weights[2 * std::size_t{visit}] *
             product(a.to_survival(i, visit, time), b.to_survival(i, visit, time));
      if (!a.goes_on(i, visit, time)) break;
      sum += weights[2 * std::size_t{visit} + 1] *
             product(a.to_confounders(i, visit, time), b.to_confounders(i, visit, time));
    }
    return sum;
  }

  Contribution contribution(const Sampler& batch, std::size_t i,
                            const std::vector<double>& weights) const {
    const Steps own(batch, 0, times_);
    const std::uint32_t shared =
        other_ ? shared_visits(natural_.model, batch.paths(), *other_, i) : 0;
    Contribution found{.last_weight = weights.back()};
    for (std::size_t time = 0; time < times_.size(); ++time) {
      found.variances.push_back(
          covariance(i, time, weights, own, own, risks_[0], natural_.model.visits()));
      if (other_)
        found.covariances.push_back(
            covariance(i, time, weights, own, Steps(batch, 2, times_), risks_[1], shared));
    }
    return found;
  }

  const Arm& arm_;
  const CompiledModel& natural_;
  Paths as_observed_;  // the arm's paths, in the model of the data
  std::optional<Paths> other_;
  std::span<const double> times_;
  std::span<const std::vector<double>> risks_;
};

std::string warn_of_weights(std::vector<float> weights, const std::string& regime) {
  const auto few = weights.begin() + static_cast<std::ptrdiff_t>(weights.size() / 100);
  std::ranges::nth_element(weights, few, std::greater<>());
  const double share = std::accumulate(weights.begin(), few, 0.0) /
                       std::accumulate(weights.begin(), weights.end(), 0.0);
  if (!(share > 0.5)) return "";
  return fmt::format(
      "under {}, 1% of the individuals have {:.0f}% of the weight. The bound may be larger than "
      "its Monte Carlo SE "
      "suggests, or infinite, and an estimator needs a very large n to come near it.",
      regime, 100 * share);
}

}  // namespace

BoundFinder::BoundFinder(const Model& natural, std::span<const Arm> arms, std::vector<double> times)
    : arms_(arms), times_(std::move(times)) {
  const CheckedModel checked = check(natural);
  for (const Arm& arm : arms) {
    if (const auto obstacle = obstacle_to_bound(checked, arm.compiled().model))
      throw InputError(*obstacle);
  }
  natural_ = compile(natural, {.propensity = true, .leaving_chances = true});
  if (times_.back() <= natural.times().front())
    throw InputError("--bound needs a time after the first visit");
  for (std::size_t arm = 0; arm < arms.size(); ++arm) with_predictions(arm);
}

SharedModel BoundFinder::with_predictions(std::size_t arm,
                                          std::optional<std::uint32_t> last_shared) const {
  std::vector<CompiledPrediction> predictions;
  const auto add = [&](const Arm& of, const std::optional<Expression>& at) {
    for (const auto start :
         {Prediction::Start::after_confounders, Prediction::Start::before_confounders}) {
      const Prediction stated{.name = "the bound",
                              .times = times_,
                              .at = at,
                              .branches = kBranchesOfBound,
                              .start = start};
      predictions.push_back(compile_prediction(of.compiled().model, stated));
    }
  };
  add(arms_[arm], {});
  if (last_shared) {
    const auto source = make_source("--bound", fmt::format("k <= {}", *last_shared));
    add(arms_[1], parse_expression(source->text, {source, 0, source->text.size()}));
  }
  return compile(arms_[arm].compiled().model, {}, std::move(predictions));
}

std::uint32_t BoundFinder::most_shared_visits(const Population& population) const {
  Paths first(arms_[0].compiled(), population);
  Paths second(arms_[1].compiled(), population);
  const Range all{0, population.n};
  const std::uint64_t batch = paths_in_batch(arms_[0].compiled());
  std::uint32_t most = 0;
  for (std::uint64_t piece = 0; piece < all.batches(batch); ++piece) {
    first.draw(all.batch(piece, batch));
    second.draw(all.batch(piece, batch));
    for (std::size_t i = 0; i < first.size(); ++i)
      most = std::max(most, shared_visits(natural_->model, first, second, i));
  }
  return most;
}

EfficiencyBounds BoundFinder::find(const std::vector<std::vector<double>>& risks,
                                   std::optional<std::uint32_t> n, std::uint64_t seed,
                                   const Resources& resources,
                                   const std::function<void(double)>& progress) const {
  // The second arm's values wait in memory for the first's.
  constexpr std::size_t kMostValues = 50'000'000;
  const std::size_t times = times_.size();
  const auto size = static_cast<std::uint32_t>(std::min<std::size_t>(
      n.value_or(affordable_size(*with_predictions(0))), kMostValues / times));
  Population population = population_of(size, seed);
  population.until = times_.back();
  const bool has_two = arms_.size() > 1;
  EfficiencyBounds bounds{.values = std::vector<std::vector<Measured>>(has_two ? 3 : 1), .n = size};
  std::vector<double> of_second;
  for (std::size_t done = 0; done < arms_.size(); ++done) {
    const std::size_t a = arms_.size() - 1 - done;
    const Arm* other = has_two && a == 0 ? &arms_[1] : nullptr;
    const Simulation simulation(
        with_predictions(
            a, other != nullptr ? std::optional(most_shared_visits(population)) : std::nullopt),
        population, resources);
    std::vector<PairedMoments> moments(times);  // of the arm, and of the difference
    std::vector<float> weights;
    const auto add = [&](const Contribution& one) {
      for (std::size_t time = 0; time < times; ++time) {
        const double own = one.variances[time];
        if (a == 1) of_second.push_back(own);
        moments[time] += {own, other != nullptr ? own + of_second[weights.size() * times + time] -
                                                      2 * one.covariances[time]
                                                : 0};
      }
      weights.push_back(static_cast<float>(one.last_weight));
    };
    const auto make_inspector = [&]() -> Simulation::Inspector {
      return [&, own = std::make_shared<ArmInspector>(arms_[a], other, *natural_, population,
                                                      times_, std::span(risks).subspan(a))](
                 Sampler& batch) -> Delivery {
        return [&, found = own->inspect(batch)] { std::ranges::for_each(found, add); };
      };
    };
    simulation.sample(
        simulation.range(), simulation.threads(), make_inspector, [&](const Counts& counts) {
          progress((static_cast<double>(done) + simulation.share(counts.individuals)) /
                   static_cast<double>(arms_.size()));
        });
    for (const PairedMoments& at_time : moments) {
      bounds.values[a].push_back(at_time.first());
      if (other != nullptr) bounds.values[2].push_back(at_time.second());
    }
    const std::string warning = warn_of_weights(std::move(weights), arms_[a].name());
    if (!warning.empty()) bounds.warnings.insert(bounds.warnings.begin(), warning);
  }
  return bounds;
}

}  // namespace msmsim
