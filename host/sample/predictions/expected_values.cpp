#include "host/sample/predictions/expected_values.hpp"

#include <algorithm>

namespace msmsim {
namespace {

// Nobody fails, so every invalid value counts.
void require_visits(Paths& paths, std::uint32_t visits) {
  for (std::size_t lane = 0; lane < paths.size(); ++lane) {
    if (paths.path(lane).visits < visits) paths.explain_fault(lane);
  }
}

void redraw_all(Paths& paths, std::uint32_t visit) {
  paths.redraw({0, paths.size()}, visit);
  require_visits(paths, visit + 1);
}

std::vector<Branch> lanes_of(std::uint32_t i, std::uint32_t first, std::uint32_t count) {
  std::vector<Branch> lanes;
  for (std::uint32_t number = first; number < first + count; ++number) lanes.push_back({i, number});
  return lanes;
}

}  // namespace

ExpectedValues::ExpectedValues(const CompiledPrediction& prediction, const Population& population)
    : prediction_(prediction),
      forced_(*prediction.forced),
      target_(forced_.endpoint_of(
          forced_.model.index_of(*forced_.model.find_variable(prediction.stated.endpoint)))),
      rows_(prediction),
      futures_(forced_, population_of_branches(prediction, population)),
      peers_(forced_, futures_.population()),
      sorted_(rows_.visits() * forced_.endpoints.size()) {
  const VariableSet causes = forced_.model.dependencies.with_causes({target_.variable});
  for (const CompiledEndpoint& endpoint : forced_.endpoints)
    is_placed_.push_back(endpoint.is_ranked && causes.contains(endpoint.variable));
}

void ExpectedValues::predict(const Trunks& trunks, const Result& result) {
  const std::uint32_t each = prediction_.branches_in_half();
  for (std::uint32_t visit = 0; visit < rows_.visits(); ++visit) {
    const std::vector<std::uint32_t> individuals = rows_.individuals_at(trunks, visit);
    for (const std::uint32_t i : individuals) result(i, visit) = {{0, 0}};
    if (prediction_.ranker != CompiledPrediction::Ranker::peers) {
      rows_.for_each_tile(trunks, visit, individuals,
                          [&](const Branches& branches) { add_branches(branches, result); });
      continue;
    }
    Branches branches = rows_.branches_at(trunks, visit);
    for (const std::uint32_t i : individuals) {
      for (std::uint32_t half = 0; half < 2; ++half) {
        follow_peers(trunks, i, visit, half);
        const std::vector<Branch> lanes = lanes_of(i, half * each, each);
        for (std::size_t first = 0; first < each; first += cpu::kTileLanes) {
          branches.lanes = std::span(lanes).subspan(first, std::min(cpu::kTileLanes, each - first));
          add_branches(branches, result);
        }
      }
    }
  }
}

std::vector<float>& ExpectedValues::scores_of_peers(std::size_t place, std::uint32_t visit) {
  return sorted_[visit * forced_.endpoints.size() + place];
}

void ExpectedValues::follow_peers(const Trunks& trunks, std::uint32_t i, std::uint32_t visit,
                                  std::uint32_t half) {
  constexpr std::uint32_t kPeers = CompiledPrediction::kPeers;
  const std::vector<Branch> lanes =
      lanes_of(i, 2 * prediction_.branches_in_half() + half * kPeers, kPeers);
  Branches peers = rows_.branches_at(trunks, visit);
  peers.lanes = lanes;
  peers.are_peers = peers.computes_past = true;
  peers_.draw(peers);
  for (std::uint32_t at = 0; at < rows_.visits(); ++at) {
    redraw_all(peers_, at);
    for (const std::size_t place : forced_.endpoints_at(at)) {
      if (!is_placed_[place]) continue;
      const float* scores = peers_.singles(forced_.endpoints[place].ranking, at);
      std::vector<float>& sorted = scores_of_peers(place, at);
      sorted.assign(scores, scores + kPeers);
      std::ranges::sort(sorted);
      place_among_peers(peers_, place, at);
    }
  }
}

// A peer is one of them, and a branch is one more.
void ExpectedValues::place_among_peers(Paths& paths, std::size_t place, std::uint32_t visit) const {
  const CompiledEndpoint& endpoint = forced_.endpoints[place];
  const std::vector<float>& sorted = sorted_[visit * forced_.endpoints.size() + place];
  const std::uint32_t itself = &paths == &peers_ ? 1 : 0;
  for (std::size_t lane = 0; lane < paths.size(); ++lane) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(),
                                               paths.singles(endpoint.ranking, visit)[lane]);
    const SurvivorCounts counts{.below = static_cast<std::uint32_t>(first - sorted.begin()),
                                .equal = static_cast<std::uint32_t>(end - first) - itself,
                                .all = static_cast<std::uint32_t>(sorted.size() - itself)};
    paths.place(endpoint, lane, visit, tail_of(counts, paths.values(endpoint.jitter, visit)[lane]));
  }
  redraw_all(paths, visit);
}

void ExpectedValues::place_branches(std::uint32_t first_visit) {
  for (std::uint32_t visit = first_visit; visit < rows_.visits(); ++visit) {
    redraw_all(futures_, visit);
    for (const std::size_t place : forced_.endpoints_at(visit)) {
      if (is_placed_[place]) place_among_peers(futures_, place, visit);
    }
  }
}

void ExpectedValues::add_branches(const Branches& branches, const Result& result) {
  futures_.draw(branches);
  if (prediction_.ranker == CompiledPrediction::Ranker::peers) place_branches(branches.visit);
  require_visits(futures_, rows_.visits());
  const std::uint32_t last = rows_.visits() - 1;
  const std::uint32_t each = prediction_.branches_in_half();
  for (std::size_t lane = 0; lane < branches.lanes.size(); ++lane) {
    const auto [i, number] = branches.lanes[lane];
    const bool is_measured = futures_.values(target_.measured, last)[lane] != 0;
    result(i, branches.visit).values[number / each] +=
        is_measured ? futures_.values(target_.expected, last)[lane] / each : NAN;
  }
}

}  // namespace msmsim
