#include "host/sample/tables/histories.hpp"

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

bool Histories::add(const Population& population, Range range, unsigned threads, std::size_t most) {
  const std::uint64_t batch = paths_in_batch(compiled_);
  std::mutex mutex;
  const auto make_worker = [&]() -> Worker {
    return [&, follow_up = std::make_shared<FollowUp>(compiled_, population)](
               std::uint64_t piece) -> Delivery {
      follow_up->plan(range.batch(piece, batch));
      const std::lock_guard lock(mutex);
      add_batch(*follow_up, most);
      return [] {};
    };
  };
  try {
    run_in_order(range.batches(batch), threads, make_worker);
  } catch (const TooMany&) {
    return false;
  }
  count_descendants();
  return count() <= most;
}

void Histories::read_values(std::size_t parent, const Paths& paths, std::size_t i,
                            std::vector<double>& values) const {
  const std::uint32_t visit = parent == kRoot ? 0 : nodes_[parent].visit + 1;
  values.clear();
  // Adding 0 makes -0 the same as 0.
  for (const Series series : series_.treatments) {
    values.push_back(paths.values(series, visit)[i] + 0.0);
  }
  if (parent != kRoot) return;
  for (const Series series : series_.baseline) values.push_back(paths.values(series, 0)[i] + 0.0);
}

std::size_t Histories::child(std::size_t parent, const Paths& paths, std::size_t i,
                             std::vector<double>& values) const {
  read_values(parent, paths, i, values);
  return nodes_[parent].children.at(values);
}

std::vector<std::size_t> Histories::children_by_size(std::size_t parent) const {
  std::vector<std::size_t> children;
  children.reserve(nodes_[parent].children.size());
  for (const auto& entry : nodes_[parent].children) children.push_back(entry.second);
  std::ranges::sort(children, {}, [&](std::size_t child) { return nodes_[child].descendants; });
  return children;
}

void Histories::add_batch(const FollowUp& follow_up, std::size_t most) {
  const Paths& paths = follow_up.paths();
  std::vector<double> values;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    std::size_t node = kRoot;
    for (std::uint32_t visit = 0; visit < follow_up.horizon(i).intervals; ++visit) {
      if (count() > most) throw TooMany();
      read_values(node, paths, i, values);
      const auto [entry, is_new] = nodes_[node].children.try_emplace(values, nodes_.size());
      if (is_new) {
        History made{.visit = visit,
                     .parent = node,
                     .values = values,
                     .key = extended(nodes_[node].key, visit),
                     .example = {paths.id(i), paths.replicate(i)},
                     .conditions = Conditions::of(follow_up, i, visit)};
        for (const double value : values) made.key = extended(made.key, value);
        nodes_.push_back(std::move(made));
      }
      node = entry->second;
      ++nodes_[node].individuals;
    }
  }
}

void Histories::count_descendants() {
  for (History& node : nodes_) node.descendants = 0;
  for (std::size_t index = count(); index > kRoot; --index) {
    nodes_[nodes_[index].parent].descendants += 1 + nodes_[index].descendants;
  }
}

}  // namespace msmsim
