#include "host/tasks/calibrate/targets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"
#include "host/output/recorded_batch.hpp"

namespace msmsim {
namespace {

using Kind = Target::Kind;

constexpr NumberOption kTargetOption{"--target", "a target", "failed=0.3"};

std::vector<Target> possible_targets(const CheckedModel& model) {
  std::vector<Target> all{{"failed", Kind::failed}};
  if (model.censoring) all.push_back({"censored", Kind::censored});
  if (model.competing) all.push_back({"competing", Kind::competing});
  const std::vector<std::size_t> free = free_treatments(model);
  std::optional<std::size_t> only_free;
  for (std::size_t place = 0; const std::string& name : model.names_of(Role::treatment)) {
    if (free.size() == 1 && model.variables[free[0]].name == name) only_free = place;
    all.push_back({"treated." + name, Kind::treated, place++});
  }
  if (only_free) all.push_back({"treated", Kind::treated, *only_free});
  for (std::size_t place = 0; const std::string& name : model.names_with_missing()) {
    all.push_back({"missing." + name, Kind::missing, place++});
  }
  return all;
}

Target find_target(const NamedValue& given, const CheckedModel& model) {
  const Span span = name_span(kTargetOption, given);
  const std::vector<Target> possible = possible_targets(model);
  const auto found = std::ranges::find(possible, given.name, &Target::name);
  if (found == possible.end()) {
    std::vector<std::string> names(possible.size());
    std::ranges::transform(possible, names.begin(), &Target::name);
    throw InputError(
        span, "this model has no target " + given.name,
        given.name == "censored"    ? "Add a table [censoring]."
        : given.name == "competing" ? "Add a table [competing]."
        : given.name.starts_with("missing.") && model.find_variable(given.name.substr(8)) != nullptr
            ? "Give that variable the key missing."
            : suggest_or_list(given.name, names, "targets"));
  }
  if (!(given.value > 0 && given.value < 1)) {
    throw InputError(span, "a target is a proportion above 0 and below 1", "For 30%, write 0.3.");
  }
  Target target = *found;
  target.share = given.value;
  return target;
}

Share share_of(const Target& target, const Counts& counts) {
  switch (target.kind) {
    case Kind::failed: return {counts.failed, counts.entered()};
    case Kind::censored: return {counts.censored, counts.entered()};
    case Kind::competing: return {counts.competing, counts.entered()};
    case Kind::treated: return {counts.treated[target.place], counts.entered()};
    case Kind::missing: return counts.missing[target.place];
  }
  return {};
}

// Where all is recorded, making the rows would slow a trial by a quarter at m = 1.
Share complete_share_of(const Target& target, const Sampler& batch,
                        const std::vector<Series>& treatments, std::size_t i) {
  const Exit& exit = batch.exits()[i];
  const bool counts = target.kind == Kind::treated
                          ? was_treated(batch, treatments[target.place], i, {0, exit.visits})
                      : target.kind == Kind::failed   ? exit.event
                      : target.kind == Kind::censored ? exit.censored
                                                      : exit.competing;
  return {counts ? 1U : 0U, 1};
}

}  // namespace

NamedValue read_target(const std::string& text) {
  if (text.ends_with('%')) throw InputError("--target takes a proportion\nFor 30%, write 0.3.");
  return read_named_value(kTargetOption, text);
}

std::vector<Target> find_targets(const std::vector<NamedValue>& shares, const CheckedModel& model) {
  std::vector<Target> targets;
  for (const NamedValue& share : shares) {
    const Target target = find_target(share, model);
    for (const Target& earlier : targets) {
      if (earlier.kind != target.kind || earlier.place != target.place) continue;
      throw InputError(fmt::format("--target gives {} twice\nKeep one.", target.name));
    }
    targets.push_back(target);
  }
  return targets;
}

void TargetSums::add(const std::vector<Share>& shares) {
  double* sum = sums_.data();
  double* product = products_.data();
  for (const Share& own : shares) {
    for (const std::uint64_t term : {own.count, own.of}) {
      *sum++ += static_cast<double>(term);
      for (const Share& other : shares) {
        *product++ += static_cast<double>(term * other.count);
        *product++ += static_cast<double>(term * other.of);
      }
    }
  }
}

TargetSums& TargetSums::operator+=(const TargetSums& other) {
  std::ranges::transform(sums_, other.sums_, sums_.begin(), std::plus<>());
  std::ranges::transform(products_, other.products_, products_.begin(), std::plus<>());
  return *this;
}

double TargetSums::covariance(std::size_t a, std::size_t b) const {
  const auto product = [&](std::size_t j, std::size_t l) {
    return products_[(2 * a + j) * sums_.size() + 2 * b + l];
  };
  return (product(0, 0) - share(b) * product(0, 1) -
          share(a) * (product(1, 0) - share(b) * product(1, 1))) /
         (whole(a) * whole(b));
}

TargetSums count_targets(const Simulation& simulation, const std::vector<Target>& targets,
                         const Simulation::Progress& progress) {
  std::vector<Series> shown;
  for (std::size_t index = 0; const Variable& variable : simulation.model().variables) {
    if (variable.observed) shown.push_back(simulation.compiled().variables[index].value);
    ++index;
  }
  const bool is_masked = simulation.model().is_masked();
  const std::vector<Series> treatments = simulation.compiled().series_of(Role::treatment);
  TargetSums total(targets.size());
  simulation.inspect(
      [&](Sampler& batch) -> Delivery {
        RecordedBatch recorded;
        if (is_masked) recorded.record(batch, shown);
        TargetSums sums(targets.size());
        std::vector<Share> shares(targets.size());
        for (std::size_t i = 0; i < batch.exits().size(); ++i) {
          if (is_masked) {
            const Counts own = recorded.count({i, 1});
            for (std::size_t a = 0; a < targets.size(); ++a) shares[a] = share_of(targets[a], own);
          } else {
            for (std::size_t a = 0; a < targets.size(); ++a)
              shares[a] = complete_share_of(targets[a], batch, treatments, i);
          }
          sums.add(shares);
        }
        return [&, sums] { total += sums; };
      },
      progress);
  return total;
}

}  // namespace msmsim
