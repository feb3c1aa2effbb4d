#include "host/sample/histories/histories.hpp"

#include <algorithm>
#include <bit>
#include <mutex>

#include "host/base/ordered_queue.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

struct TooMany : std::exception {};

}  // namespace

Conditions Conditions::of(const FollowUp& follow_up, std::size_t i, std::uint32_t visit) {
  Conditions found{
      .risk = follow_up.visit_of(i, visit),
      .coefficients = std::vector<float>(follow_up.compiled().cohort->plan.coefficients)};
  follow_up.write_coefficients(i, visit, {}, found.coefficients.data());
  return found;
}

CohortKey extended(CohortKey key, double value) {
  const Key bits = key_of(std::bit_cast<std::uint64_t>(value));
  scalar::Block<float> blocks[] = {{bits.low, bits.high, key.salt, site::kTableKey}};
  scalar::philox(blocks, key.key);
  return {{blocks[0].x.raw, blocks[0].y.raw}, blocks[0].z.raw};
}

std::uint64_t paths_in_batch(const CompiledModel& compiled) {
  return std::clamp<std::size_t>(100'000 / compiled.path.columns_for(compiled.usual_visits), 16,
                                 512);
}

Histories::Histories(const CompiledModel& compiled, HistorySeries series, std::uint64_t match_seed)
    : compiled_(compiled), series_(std::move(series)), nodes_(1, {.key = {key_of(match_seed)}}) {}

bool Histories::add(const Population& population, Range range, unsigned threads, std::size_t most,
                    const Observer& observer, const PlannerMaker& make_planner) {
  const std::uint64_t batch = paths_in_batch(compiled_);
  std::mutex mutex;
  const auto own_paths = [&]() -> Planner {
    return [follow_up = std::make_shared<FollowUp>(compiled_, population)](Range part,
                                                                           const auto& use) {
      follow_up->plan(part);
      use(*follow_up);
    };
  };
  const auto make_worker = [&]() -> Worker {
    return [&, planner =
                   make_planner ? make_planner() : own_paths()](std::uint64_t piece) -> Delivery {
      planner(range.batch(piece, batch), [&](const FollowUp& follow_up) {
        const std::lock_guard lock(mutex);
        add_batch(follow_up, most, observer);
      });
      return [] {};
    };
  };
  try {
    run_in_order(range.batches(batch), threads, make_worker);
  } catch (const TooMany&) {
    return false;
  }
  count_descendants();
  return true;
}

template <class Use>
void Histories::for_each_value(const Paths& paths, std::size_t i, std::uint32_t visit,
                               const Use& use) const {
  // Adding 0 makes -0 the same as 0.
  for (const Series series : series_.treatments) use(paths.values(series, visit)[i] + 0.0);
  if (visit > 0) return;
  for (const Series series : series_.baseline) use(paths.values(series, 0)[i] + 0.0);
}

std::size_t Histories::child(std::size_t parent, const Paths& paths, std::size_t i,
                             std::uint32_t visit) const {
  std::uint32_t place = places_[parent];
  if (series_.treatments.empty()) place = tree_.step(place, 0);
  for_each_value(paths, i, visit, [&](double value) { place = tree_.step(place, value); });
  return histories_at_[place];
}

std::vector<std::size_t> Histories::children_by_size(std::size_t parent) const {
  std::vector<std::size_t> children = nodes_[parent].children;
  std::ranges::stable_sort(children, {},
                           [&](std::size_t child) { return nodes_[child].descendants; });
  return children;
}

void Histories::add_batch(const FollowUp& follow_up, std::size_t most, const Observer& observer) {
  const Paths& paths = follow_up.paths();
  for (std::size_t i = 0; i < paths.size(); ++i) {
    std::size_t history = kRoot;
    for (std::uint32_t visit = 0; visit < follow_up.horizon(i).intervals; ++visit) {
      std::uint32_t place = places_[history];
      // Each visit must take a step, though it has no values.
      if (series_.treatments.empty()) place = tree_.add_step(place, 0);
      for_each_value(paths, i, visit, [&](double value) { place = tree_.add_step(place, value); });
      if (place >= histories_at_.size()) {
        if (count() >= most) throw TooMany();
        histories_at_.resize(place + 1);
        histories_at_[place] = static_cast<std::uint32_t>(nodes_.size());
        places_.push_back(place);
        add_history(history, follow_up, i, visit);
      }
      history = histories_at_[place];
      ++individuals_[history];
    }
    if (observer) observer(paths, i, history);
  }
}

void Histories::add_history(std::size_t parent, const FollowUp& follow_up, std::size_t i,
                            std::uint32_t visit) {
  const Paths& paths = follow_up.paths();
  History made{.visit = visit,
               .parent = parent,
               .key = extended(nodes_[parent].key, visit),
               .example = {paths.id(i), paths.replicate(i)},
               .conditions = Conditions::of(follow_up, i, visit)};
  for_each_value(paths, i, visit, [&](double value) {
    made.values.push_back(value);
    made.key = extended(made.key, value);
  });
  std::vector<std::size_t>& siblings = nodes_[parent].children;
  const auto values_of = [&](std::size_t sibling) -> const auto& { return nodes_[sibling].values; };
  siblings.insert(std::ranges::lower_bound(siblings, made.values, std::less<>(), values_of),
                  nodes_.size());
  nodes_.push_back(std::move(made));
  individuals_.push_back(0);
}

void Histories::count_descendants() {
  for (History& node : nodes_) node.descendants = 0;
  for (std::size_t index = count(); index > kRoot; --index) {
    nodes_[nodes_[index].parent].descendants += 1 + nodes_[index].descendants;
  }
}

}  // namespace msmsim
