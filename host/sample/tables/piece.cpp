#include "host/sample/tables/piece.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {

void SharedTable::merge(SharedTable other) {
  if (!fault) fault = other.fault;
  if (other.members == 0) return;
  const double share = double{other.members} / (members + other.members);
  const ScoreDistribution::Weighted parts[] = {{&scores, 1 - share}, {&other.scores, share}};
  scores = members == 0 ? std::move(other.scores) : ScoreDistribution::blend(parts);
  event_free = static_cast<float>((1 - share) * event_free + share * other.event_free);
  staying = static_cast<float>((1 - share) * staying + share * other.staying);
  members += other.members;
}

Allotment::Allotment(const Histories& histories) : ranges_(histories.count() + 1) {
  for (std::size_t parent = Histories::kRoot; parent < ranges_.size(); ++parent) {
    std::uint64_t next = ranges_[parent].first;
    for (const std::size_t child : histories[parent].children) {
      ranges_[child] = {next, histories.individuals_with(child)};
      if (parent != Histories::kRoot) next = ranges_[child].end();
    }
  }
}

void Allotment::add_others(const Histories& histories) {
  while (ranges_.size() <= histories.count()) {
    ranges_.push_back({ranges_[histories[ranges_.size()].parent].first, 0});
  }
}

Piece::Piece(const PiecePlan& plan, const Pilot& pilot, const Allotment& allotment,
             FollowUp& stand_ins, cpu::SortingSpace& sorting)
    : plan_(plan), pilot_(pilot), sorting_(sorting) {
  const std::vector<std::size_t> ends = allot(allotment);
  const Range all{0, ends.size()};
  const std::uint64_t batch = paths_in_batch(stand_ins.compiled());
  for (std::uint64_t index = 0; index < all.batches(batch); ++index) {
    const Range part = all.batch(index, batch);
    find_conditions(std::span(ends).subspan(part.first, part.count), stand_ins);
  }
}

// Gives each history its members, and returns those after which this piece has none.
std::vector<std::size_t> Piece::allot(const Allotment& allotment) {
  const std::uint64_t individuals = std::max<std::uint64_t>(allotment[plan_.root].count, 1);
  std::vector<std::size_t> ends;
  stops_[plan_.root] = {plan_.members, plan_.line};
  for (std::vector<std::size_t> open{plan_.root}; !open.empty();) {
    const std::size_t parent = open.back();
    open.pop_back();
    const Range inherited = stops_[parent].members;
    const std::size_t waiting = open.size();
    for (const std::size_t child : pilot_.histories[parent].children) {
      // Rounding outwards keeps a history within its parent, and gives it a member.
      const Range own = allotment[child];
      const std::uint64_t start = own.first * plan_.line / individuals;
      const std::uint64_t stop =
          std::max(start + 1, (own.end() * plan_.line + individuals - 1) / individuals);
      const std::uint64_t first = std::max(start, plan_.members.first);
      const std::uint64_t end = std::min(stop, plan_.members.end());
      if (first >= end) continue;
      const std::uint64_t count = std::min(std::max(end - first, plan_.least), inherited.count);
      stops_[child] = {{std::clamp(first, inherited.first, inherited.end() - count), count},
                       std::max(count, stop - start)};
      open.push_back(child);
    }
    if (open.size() == waiting) ends.push_back(parent);
  }
  return ends;
}

// A stand-in has the values of a history, and those of the point. It takes the rest, such as its
// row of the data, from an individual with that history.
void Piece::find_conditions(std::span<const std::size_t> ends, FollowUp& stand_ins) {
  const Histories& histories = pilot_.histories;
  const std::vector<Series>& treatments = histories.series().treatments;
  const std::vector<Series>& baseline = histories.series().baseline;
  StandIns given{.name = "an individual" + place(), .series = treatments};
  given.series.insert(given.series.end(), baseline.begin(), baseline.end());
  for (const Dimension& dimension : pilot_.dimensions) given.series.push_back(dimension.series());
  for (const std::size_t end : ends) {
    given.individuals.push_back(histories[end].example);
    given.visits.push_back(histories[end].visit + 1);
  }
  given.write = [&](const Paths& paths, std::size_t i) {
    for (std::size_t h = ends[i]; h != Histories::kRoot; h = histories[h].parent) {
      const History& history = histories[h];
      for (std::size_t v = 0; v < history.values.size(); ++v) {
        paths.values(given.series[v], history.visit)[i] = history.values[v];
      }
    }
    for (std::size_t d = 0; d < plan_.point.size(); ++d) {
      paths.values(pilot_.dimensions[d].series(), 0)[i] = plan_.point[d];
    }
  };
  stand_ins.plan(given);

  for (std::size_t i = 0; i < ends.size(); ++i) {
    const Horizon& horizon = stand_ins.horizon(i);
    for (std::size_t h = ends[i]; h != Histories::kRoot && !stops_[h].conditions;
         h = histories[h].parent) {
      const std::uint32_t visit = histories[h].visit;
      if (visit < horizon.intervals) {
        stops_[h].conditions = Conditions::of(stand_ins, i, visit);
      } else if (horizon.cause == Horizon::Cause::fault) {
        try {
          stand_ins.explain_fault(i);
        } catch (const InputError&) {
          record_fault(h, std::current_exception());
        }
      }
    }
  }
}

std::optional<CohortAtHistory> Piece::stage(std::size_t history) const {
  const auto stop = stops_.find(history);
  if (stop == stops_.end() || !stop->second.conditions) return {};
  CohortKey key = extended(pilot_.histories[history].key, static_cast<double>(plan_.members.first));
  for (const double value : plan_.point) key = extended(key, value);
  return CohortAtHistory{&*stop->second.conditions, key, stop->second.members};
}

void Piece::record(std::size_t history, const CohortScores& found) {
  constexpr double kKeptByInterpolation = 0.75;  // the mean sum of its squared weights
  const Stop& stop = stops_.at(history);
  double kept_noise =
      static_cast<double>(stop.members.count) / static_cast<double>(stop.in_all_pieces);
  for (std::size_t d = 0; d < plan_.point.size(); ++d) kept_noise *= kKeptByInterpolation;
  tables.emplace_back(history, SharedTable{.members = static_cast<float>(found.scores.size()),
                                           .event_free = 1 / found.risk_ratio,
                                           .staying = found.staying,
                                           .scores = {found.scores, kept_noise, sorting_}});
}

void Piece::record_fault(std::size_t history, std::exception_ptr error) {
  tables.emplace_back(history, SharedTable{.fault = std::move(error)});
}

std::string Piece::name() const { return "a shared cohort" + place(); }

std::string Piece::place() const {
  std::string text;
  for (std::size_t d = 0; d < plan_.point.size(); ++d) {
    text += fmt::format("{} {} = {:.6g}", d == 0 ? " with" : ",", pilot_.dimensions[d].name(),
                        plan_.point[d]);
  }
  return text;
}

}  // namespace msmsim
