#include "host/sample/tables/histories.hpp"

#include <bit>
#include <mutex>

#include "host/base/limits.hpp"
#include "host/base/ordered_queue.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

CohortKey extended(CohortKey key, double value) {
  const Key bits = key_of(std::bit_cast<std::uint64_t>(value));
  scalar::Block<float> blocks[] = {{bits.low, bits.high, key.salt, site::kTableKey}};
  scalar::philox(blocks, key.key);
  return {{blocks[0].x.raw, blocks[0].y.raw}, blocks[0].z.raw};
}

struct TooMany : std::exception {};

}  // namespace

Histories::Histories(const CompiledModel& compiled, const Population& population, Range range,
                     unsigned threads)
    : compiled_(compiled),
      baseline_(compiled.series_of(Role::baseline)),
      treatments_(compiled.series_of(Role::treatment)),
      nodes_(1, {.key = {key_of(population.match_seed)}}) {
  const std::uint64_t batch =
      std::clamp<std::size_t>(100'000 / compiled.path.columns_for(compiled.usual_visits), 16, 512);
  std::mutex mutex;
  const auto make_worker = [&]() -> Worker {
    return [&, follow_up = std::make_shared<FollowUp>(compiled, population)](
               std::uint64_t piece) -> Delivery {
      follow_up->plan(range.batch(piece, batch));
      const std::lock_guard lock(mutex);
      add(*follow_up);
      return [] {};
    };
  };
  try {
    run_in_order(range.batches(batch), threads, make_worker);
  } catch (const TooMany&) {
    return;
  }
  count_descendants(kRoot);
}

bool Histories::is_complete() const { return count() <= limits::kTables; }

void Histories::read_values(std::size_t parent, const Paths& paths, std::size_t i,
                            std::vector<double>& values) const {
  const std::uint32_t visit = parent == kRoot ? 0 : nodes_[parent].visit + 1;
  values.clear();
  // Adding 0 makes -0 the same as 0.
  for (const Series series : treatments_) values.push_back(paths.values(series, visit)[i] + 0.0);
  if (parent != kRoot) return;
  for (const Series series : baseline_) values.push_back(paths.values(series, 0)[i] + 0.0);
}

std::size_t Histories::child(std::size_t parent, const Paths& paths, std::size_t i,
                             std::vector<double>& values) const {
  read_values(parent, paths, i, values);
  return nodes_[parent].children.at(values);
}

void Histories::add(const FollowUp& follow_up) {
  std::vector<double> values;
  for (std::size_t i = 0; i < follow_up.paths().size(); ++i) {
    std::size_t node = kRoot;
    for (std::uint32_t visit = 0; visit < follow_up.horizon(i).intervals; ++visit) {
      if (!is_complete()) throw TooMany();
      read_values(node, follow_up.paths(), i, values);
      const auto [entry, is_new] = nodes_[node].children.try_emplace(values, nodes_.size());
      if (is_new) {
        History made{.visit = visit,
                     .key = extended(nodes_[node].key, visit),
                     .risk = follow_up.visit_of(i, visit),
                     .coefficients = std::vector<float>(compiled_.cohort->plan.coefficients)};
        for (const double value : values) made.key = extended(made.key, value);
        follow_up.write_coefficients(i, visit, {}, made.coefficients.data());
        nodes_.push_back(std::move(made));
      }
      node = entry->second;
    }
  }
}

std::size_t Histories::count_descendants(std::size_t index) {
  History& node = nodes_[index];
  for (const auto& entry : node.children) node.descendants += 1 + count_descendants(entry.second);
  return node.descendants;
}

}  // namespace msmsim
