#include "host/sample/tables/grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/base/ordered_queue.hpp"

namespace msmsim {
Grid::Grid(const CompiledModel& compiled, const Population& population, Range range,
           unsigned threads, const PlannerMaker& make_planner)
    : compiled_(compiled),
      threads_(threads),
      pilot_(compiled, population, Pilot::usual_size(compiled), threads),
      pilot_histories_(pilot_.histories.count()),
      allotment_(pilot_.histories) {
  pilot_.add_histories(population, range, threads, {}, make_planner);
  allotment_.add_others(pilot_.histories);
}

void Grid::plan_pieces(const std::vector<double>& values, double share,
                       std::vector<PiecePlan>& pieces) const {
  const std::uint64_t least = pilot_.least_cohort();
  const double for_each = share * compiled_.model.matches.shared_size / pilot_.population.n;
  for (const std::size_t root : pilot_.histories[Histories::kRoot].children) {
    const auto wanted = for_each * static_cast<double>(allotment_[root].count);
    const Range line{0, std::max(least, static_cast<std::uint64_t>(wanted))};
    const auto count = static_cast<std::uint32_t>(line.batches(MatchSettings::kSharedPiece));
    for (std::uint32_t index = 1; index <= count; ++index) {
      pieces.push_back({.point = values,
                        .root = root,
                        .line = line.count,
                        .members = part_of(line, {index, count}),
                        .least = least});
    }
  }
}

void Grid::build() {
  const std::vector<Dimension>& dimensions = pilot_.dimensions;
  std::vector<PiecePlan> pieces;
  numbered_.clear();
  for (std::size_t number = 0; number < pilot_.points(); ++number) {
    std::vector<double> values(dimensions.size());
    double share = 1;
    for (std::size_t d = dimensions.size(), left = number; d-- > 0;) {
      const std::vector<Dimension::Node>& nodes = dimensions[d].nodes();
      values[d] = nodes[left % nodes.size()].value;
      share *= nodes[left % nodes.size()].share;
      left /= nodes.size();
    }
    Point& point = points_[values];
    numbered_.push_back(&point.tables);
    if (point.share == share) continue;
    point.share = share;
    point.tables.assign(pilot_.histories.count() + 1, {});
    plan_pieces(values, share, pieces);
  }

  // The pieces are merged in order, so the sums do not depend on the threads.
  run_in_order(pieces.size(), threads_, [&]() -> Worker {
    return [&, cohort = std::make_shared<TreeCohort>(compiled_, pilot_.histories),
            stand_ins = std::make_shared<FollowUp>(compiled_, pilot_.population),
            sorting = std::make_shared<cpu::SortingSpace>()](std::uint64_t index) -> Delivery {
      const PiecePlan& plan = pieces[index];
      Piece piece(plan, pilot_, allotment_, *stand_ins, *sorting);
      cohort->follow(plan.root, piece);
      return [this, &plan, found = std::move(piece.tables)]() mutable {
        std::vector<SharedTable>& tables = points_.at(plan.point).tables;
        for (auto& [history, table] : found) tables[history].merge(std::move(table));
      };
    };
  });
  draw_outlines();
}

void Grid::draw_outlines() {
  is_plain_.assign(pilot_.histories.count() + 1, true);
  outlines_.clear();
  outlines_.reserve(is_plain_.size() * numbered_.size());
  for (std::size_t history = 0; history < is_plain_.size(); ++history) {
    for (const std::vector<SharedTable>* tables : numbered_) {
      const SharedTable& table = (*tables)[history];
      outlines_.push_back(table.scores.outline());
      if (table.fault || table.members == 0 || table.scores.has_atoms()) is_plain_[history] = false;
    }
  }
}

double member_visits_of_grid(const CompiledModel& compiled, const Pilot& pilot) {
  const auto points = static_cast<double>(pilot.points());
  double for_each = static_cast<double>(compiled.model.matches.shared_size) / pilot.population.n;
  for (const Dimension& dimension : pilot.dimensions) {
    double shares = 0;
    for (const Dimension::Node& node : dimension.nodes()) shares += node.share;
    for_each *= shares;
  }
  double total = 0;
  for (std::size_t history = 1; history <= pilot.histories.count(); ++history) {
    total += std::max(for_each * static_cast<double>(pilot.histories.individuals_with(history)),
                      points * static_cast<double>(pilot.least_cohort()));
  }
  return total;
}

void Neighbours::start(const Paths& paths, std::size_t i) {
  paths_ = &paths;
  individual_ = i;
  visit_ = 0;
  history_ = Histories::kRoot;
  corners_.assign(1, {.point = 0, .weight = 1});
  for (const Dimension& dimension : grid_.pilot().dimensions) {
    const Dimension::Stencil stencil = dimension.stencil(paths.values(dimension.series(), 0)[i]);
    corners_.swap(fewer_corners_);
    corners_.clear();
    for (const Corner& corner : fewer_corners_) {
      for (std::size_t j = 0; j < stencil.count; ++j) {
        if (stencil.weights[j] == 0) continue;
        corners_.push_back({corner.point * dimension.nodes().size() + stencil.nodes[j],
                            corner.weight * stencil.weights[j]});
      }
    }
  }
  recent_scores_.resize(corners_.size() * ScoreDistribution::kMostLookUps);
}

const std::exception_ptr* Neighbours::advance() {
  ScoreDistribution::Weighted* found =
      &recent_scores_[visit_ % ScoreDistribution::kMostLookUps * corners_.size()];
  history_ = grid_.pilot().histories.child(history_, *paths_, individual_, visit_++);
  std::size_t count = 0;
  double total = 0;
  double event_free = 0;
  double staying = 0;
  const bool is_plain = grid_.is_plain(history_);
  const bool stays = grid_.compiled().cohort->plan.rules.competing == Competing::stays;
  const ScoreDistribution::Outline* outlines = grid_.outlines_of(history_);
  for (const auto& [point, weight] : corners_) {
    const SharedTable& table = grid_.tables_at(point)[history_];
    if (!is_plain && table.fault) return &table.fault;
    if (!is_plain && table.members == 0) continue;
    __builtin_prefetch(outlines + point);
    found[count++] = {&table.scores, weight, outlines + point};
    total += weight;
    if (!stays) continue;
    event_free += weight * table.event_free;
    staying += weight * table.staying;
  }
  // Cohorts die out only where next to nobody survives.
  constexpr double kLeastWeight = 0.01;
  scores_ = {found, total < kLeastWeight ? 0 : count};
  if (!stays) return nullptr;
  const bool has_event_free = !scores_.empty() && event_free > 0;
  risk_ratio_ = has_event_free ? static_cast<float>(std::max(total / event_free, 1.0)) : HUGE_VALF;
  staying_ = has_event_free ? static_cast<float>(std::clamp(staying / total, 0.0, 1.0)) : 1;
  return nullptr;
}

double Neighbours::base_odds(double probability) const {
  constexpr double kMembers = 1 << 26;
  const OddsRatios& odds = grid_.compiled().link.odds;
  std::array<std::uint32_t, OddsRatios::kMostLevels> counts{};
  for (std::uint32_t level = 0; level < odds.levels; ++level) {
    double share = 0;
    for (const ScoreDistribution::Weighted& part : scores_) {
      share += part.weight * part.distribution->share_of_atom(static_cast<float>(level));
    }
    counts[level] = static_cast<std::uint32_t>(std::clamp(share, 0.0, 32.0) * kMembers);
  }
  return solve_base_odds(odds, counts.data(), among_event_free(probability, risk_ratio_));
}

}  // namespace msmsim
