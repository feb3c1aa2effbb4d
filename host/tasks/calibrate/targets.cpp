#include "host/tasks/calibrate/targets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

using Kind = Target::Kind;

constexpr NumberOption kTargetOption{"--target", "a target", "failed=0.3"};

std::vector<Target> possible_targets(const CheckedModel& model) {
  std::vector<Target> all{{"failed", Kind::failed}};
  if (model.censoring) all.push_back({"censored", Kind::censored});
  if (model.competing) all.push_back({"competing", Kind::competing});
  for (const Variable& variable : model.variables) {
    if (variable.role != Role::treatment) continue;
    all.push_back({"treated." + variable.name, Kind::treated, model.index_of(variable)});
  }
  const std::vector<std::size_t> free = free_treatments(model);
  if (free.size() == 1) all.push_back({"treated", Kind::treated, free[0]});
  return all;
}

Target find_target(const NamedValue& given, const CheckedModel& model) {
  const Span span = name_span(kTargetOption, given);
  const std::vector<Target> possible = possible_targets(model);
  const auto found = std::ranges::find(possible, given.name, &Target::name);
  if (found == possible.end()) {
    std::vector<std::string> names(possible.size());
    std::ranges::transform(possible, names.begin(), &Target::name);
    throw InputError(span, "this model has no target " + given.name,
                     given.name == "censored"    ? "Add a table [censoring]."
                     : given.name == "competing" ? "Add a table [competing]."
                                                 : suggest_or_list(given.name, names, "targets"));
  }
  if (!(given.value > 0 && given.value < 1)) {
    throw InputError(span, "a target is a proportion above 0 and below 1", "For 30%, write 0.3.");
  }
  Target target = *found;
  target.share = given.value;
  return target;
}

bool counts_for(const Target& target, const CompiledModel& compiled, const Sampler& batch,
                std::size_t i) {
  const Exit& exit = batch.exits()[i];
  if (target.kind == Kind::treated) {
    return was_treated(batch, compiled.variables[target.treatment].value, i);
  }
  return target.kind == Kind::failed     ? exit.event
         : target.kind == Kind::censored ? exit.censored
                                         : exit.competing;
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
      if (earlier.kind != target.kind || earlier.treatment != target.treatment) continue;
      throw InputError(fmt::format("--target gives {} twice\nKeep one.", target.name));
    }
    targets.push_back(target);
  }
  return targets;
}

std::vector<double> count_targets(const Simulation& simulation, const std::vector<Target>& targets,
                                  const Simulation::Progress& progress) {
  const std::size_t size = targets.size();
  std::vector<double> total(size * size);
  simulation.inspect(
      [&](Sampler& batch) -> Delivery {
        std::vector<double> both(size * size);
        std::vector<double> own(size);
        for (std::size_t i = 0; i < batch.exits().size(); ++i) {
          for (std::size_t a = 0; a < size; ++a) {
            own[a] = counts_for(targets[a], simulation.compiled(), batch, i) ? 1 : 0;
          }
          for (std::size_t c = 0; c < both.size(); ++c) both[c] += own[c / size] * own[c % size];
        }
        return [&, both] { std::ranges::transform(total, both, total.begin(), std::plus<>()); };
      },
      progress);
  return total;
}

}  // namespace msmsim
