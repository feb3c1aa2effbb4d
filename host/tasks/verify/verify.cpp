#include "host/tasks/verify/verify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/model/regimes.hpp"

namespace msmsim {
namespace {

// The period of each individual's failure, or -1.
std::vector<int> outcomes(const Observation& seen) {
  std::vector<int> periods(seen.counts.individuals, -1);
  for (const Stretch& stretch : seen.stretches) {
    if (stretch.event) periods[stretch.individual] = static_cast<int>(stretch.period);
  }
  return periods;
}

class Verifier {
 public:
  Verifier(const std::shared_ptr<const Source>& source, VerifyRequest request,
           const Resources& resources, const std::function<void(double)>& progress)
      : resources_(resources),
        progress_(progress),
        regimes_(separated(request.regimes)),
        base_{.seed = request.seed, .overrides = request.overrides},
        compiled_(load(source, base_)),
        made_{source,
              std::move(request),
              Periods(compiled_.model),
              compiled_.model.outcome.risk.is_hazard,
              !compiled_.model.changes,
              compiled_.is_event_driven(),
              compiled_.model.competing ? std::optional(compiled_.model.outcome.estimand)
                                        : std::nullopt} {
    made_.request.n = base_.n = made_.request.n.value_or(affordable_size(compiled_));
    if (std::uint64_t{base_.n} * compiled_.usual_visits > limits::kVerifiedRows) {
      throw InputError(
          fmt::format("verify holds its data in memory, so n times the visits may be {} at "
                      "most.\nUse a smaller -n.",
                      limits::kVerifiedRows));
    }
    if (regimes_.empty()) regimes_ = usual_regimes(compiled_.model);
    for (const Regime& regime : regimes_) refuse_confounded(regime);
  }

  Verification run() && {
    for (const Regime& regime : regimes_) {
      try {
        made_.regimes.push_back(check_regime(name_of(regime), sample(under(regime)), made_.periods,
                                             compiled_.model.names_of(Role::baseline)));
      } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}\nThe regime was {}, and the seed {}. --do chooses other regimes.",
                        error.what(), name_of(regime), base_.seed));
      }
    }
    describe_observational();
    return std::move(made_);
  }

 private:
  static std::vector<Regime> separated(const std::vector<Regime>& given) {
    std::vector<Regime> all;
    for (const Regime& regime : given) {
      const std::vector<Regime> parts =
          regime.empty() ? std::vector<Regime>(1) : group_regimes(regime);
      all.insert(all.end(), parts.begin(), parts.end());
    }
    return all;
  }

  // The MSM describes a world in which nobody is lost.
  Request under(const Regime& regime) const {
    Request request = base_;
    request.overrides.regime = regime;
    request.overrides.without_censoring = true;
    return request;
  }

  void refuse_confounded(const Regime& regime) const {
    const CompiledModel forced = load(made_.source, under(regime));
    const Variable* treatment = confounded_treatment(forced.model);
    if (treatment == nullptr) return;
    throw InputError(
        treatment->value.span,
        fmt::format("under {}, {} depends on the confounders, so the MSM does not describe it",
                    name_of(regime), treatment->name),
        fmt::format("Set every treatment from X, time and other treatments alone, as in --do {}=1.",
                    treatment->name));
  }

  Observation sample(const Request& request) {
    const double total =
        base_.n * (static_cast<double>(regimes_.size()) + (compiled_.cohort ? 1.5 : 1));
    Observation seen = observe(
        Simulation(made_.source, request, resources_), made_.periods, [&](const Counts& counts) {
          if (progress_) {
            progress_(std::min(1.0, (done_ + static_cast<double>(counts.individuals)) / total));
          }
        });
    done_ += request.n;
    return seen;
  }

  bool knows_propensity() const {
    Request request = base_;
    request.needs_propensity = true;
    try {
      return made_.has_visits &&
             !load(made_.source, request).model.names_of(Role::treatment).empty();
    } catch (const InputError&) {
      return false;
    }
  }

  void describe_observational() {
    Request request = base_;
    request.needs_propensity = knows_propensity();
    const Observation seen = sample(request);
    made_.observed = seen.counts;
    made_.confounding = find_confounding(seen, compiled_.model);
    if (request.needs_propensity) made_.positivity = find_positivity(seen, compiled_.model);
    if (!compiled_.cohort) return;
    const std::vector<int> first = outcomes(seen);
    const std::uint32_t matches = compiled_.model.matches.cohort_size();
    request.n = (base_.n + 3) / 4;
    request.match_seed = base_.seed + 1;
    for (const std::uint32_t size : {matches, matches / 10}) {
      // A small cohort could by chance be left with too few who are event-free.
      if (size < (size < matches && compiled_.model.outcome.is_subdistribution() ? 200 : 2)) {
        continue;
      }
      request.overrides.matches = size;
      double same = 0;
      for (std::size_t i = 0; const int period : outcomes(sample(request))) {
        same += period == first[i++] ? 1 : 0;
      }
      made_.sensitivity.push_back({size, same / request.n});
    }
  }

  const Resources& resources_;
  const std::function<void(double)>& progress_;
  std::vector<Regime> regimes_;
  Request base_;
  CompiledModel compiled_;
  Verification made_;
  double done_ = 0;
};

}  // namespace

std::size_t Verification::checks() const {
  std::size_t count = 0;
  for (const RegimeResult& regime : regimes) count += regime.checks.size();
  return count;
}

std::vector<std::pair<std::string, Comparison>> Verification::departures() const {
  const double limit = threshold();
  std::vector<std::pair<std::string, Comparison>> found;
  for (const RegimeResult& regime : regimes) {
    for (const Comparison& check : regime.checks) {
      if (check.p < limit) found.emplace_back(regime.name, check);
    }
  }
  std::ranges::stable_sort(found, {}, [](const auto& departure) { return departure.second.p; });
  return found;
}

Verification verify(const std::shared_ptr<const Source>& source, VerifyRequest request,
                    const Resources& resources, const std::function<void(double)>& progress) {
  return Verifier(source, std::move(request), resources, progress).run();
}

}  // namespace msmsim
