// The paths of branches. A visit whose variables are given runs a program without their draws, so
// all that follows from them is computed as for any other path.
#include <algorithm>

#include "host/sample/paths/paths.hpp"

namespace msmsim {

std::vector<Series> Paths::series_upto(Role last, const Branches& branches) const {
  std::vector<Series> series;
  for (const Variable& variable : compiled_.model.variables) {
    const VariableSeries& own = compiled_.variables[compiled_.model.index_of(variable)];
    if (variable.role <= last && (variable.is_shared() || !branches.are_peers))
      series.insert(series.end(), {own.value, own.member});
    if (variable.column) series.push_back(own.row);
  }
  return series;
}

void Paths::number(const Branches& branches) {
  std::uint32_t* ids = ids_.reserve(branches.lanes.size());
  std::uint32_t* replicates = replicates_.reserve(branches.lanes.size());
  std::uint32_t* words = branch_words_.reserve(2 * cpu::kTileLanes);
  Key own;
  for (std::size_t lane = 0; lane < branches.lanes.size(); ++lane) {
    const auto [i, number] = branches.lanes[lane];
    // No draw of the data has these 64 bits for its id and replicate, but by a negligible chance.
    if (lane == 0 || i != branches.lanes[lane - 1].individual)
      own = branches.trunk->cohort(i).restart_key.key;
    ids[lane] = branches.trunk->id(i);
    replicates[lane] = branches.trunk->replicate(i);
    words[lane] = own.low + number;
    words[cpu::kTileLanes + lane] = own.high;
  }
}

void Paths::copy_trunk(const Branches& branches) {
  const Paths& trunk = *branches.trunk;
  const std::span<const Branch> lanes = branches.lanes;
  std::vector<std::size_t> ends;  // of each individual's run of lanes
  for (std::size_t lane = 1; lane <= lanes.size(); ++lane) {
    if (lane == lanes.size() || lanes[lane].individual != lanes[lane - 1].individual)
      ends.push_back(lane);
  }
  const auto spread = [&](const auto* from, auto* to) {
    for (std::size_t first = 0; const std::size_t end : ends) {
      std::fill(to + first, to + end, from[lanes[first].individual]);
      first = end;
    }
  };
  for (const Variable& variable : compiled_.model.variables) {
    const std::size_t index = compiled_.model.index_of(variable);
    const VariableSeries& from = trunk.compiled_.variables[index];
    const VariableSeries& to = compiled_.variables[index];
    if (variable.column) spread(trunk.values(from.row, 0), values(to.row, 0));
    if (branches.are_peers && !variable.is_shared()) continue;
    const bool has_last = variable.role == Role::confounder && branches.has_confounders;
    const std::uint32_t visits = variable.changes() ? branches.visit + (has_last ? 1 : 0) : 1;
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      spread(trunk.values(from.value, visit), values(to.value, visit));
      if (to.member.id == to.value.id) continue;
      spread(trunk.singles(from.member, visit), writable_singles(to.member, visit));
    }
  }
}

void Paths::draw(const Branches& branches) {
  if (!given_program_) {
    given_program_ = without_draws_of(series_upto(Role::endpoint, branches));
    half_given_program_ = without_draws_of(series_upto(Role::confounder, branches));
  }
  prediction_name_ = branches.name;
  first_drawn_ = branches.visit;
  first_run_ = branches.computes_past ? 0 : branches.visit;
  is_half_given_ = branches.has_confounders;
  if (continuous_ == nullptr) {
    const std::vector<double>& times = compiled_.model.times();
    end_of_run_ = static_cast<std::uint32_t>(std::ranges::lower_bound(times, population_.until) -
                                             times.begin());
  }
  number(branches);
  draw_with_enough_room(branches.lanes.size(), [&] { copy_trunk(branches); });
}

}  // namespace msmsim
