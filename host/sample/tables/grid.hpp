// The tables of --method shared: one for each history, at each point of the grid of continuous X.
#pragma once
#include <map>
#include <vector>

#include "host/sample/tables/piece.hpp"

namespace msmsim {

class Grid {
 public:
  // Finds the histories of the pilot, then those of the range. Nothing is built yet.
  Grid(const CompiledModel& compiled, const Population& population, Range range, unsigned threads,
       const PlannerMaker& make_planner = {});

  const CompiledModel& compiled() const { return compiled_; }
  const Pilot& pilot() const { return pilot_; }
  std::vector<Dimension>& dimensions() { return pilot_.dimensions; }
  // It does not depend on the range, so it may decide how far to refine.
  std::size_t pilot_histories() const { return pilot_histories_; }

  // Runs the cohorts at the points that are new, or that have grown.
  void build();
  // By history. The points are numbered with the last dimension varying fastest.
  const std::vector<SharedTable>& tables_at(std::size_t point) const { return *numbered_[point]; }
  // Those of a history, by point. A run looks up a history for every row, and the tables are too
  // large for the cache.
  const ScoreDistribution::Outline* outlines_of(std::size_t history) const {
    return &outlines_[history * numbered_.size()];
  }
  // Whether its table at every point has members, and has no fault and no atoms.
  bool is_plain(std::size_t history) const { return is_plain_[history]; }

 private:
  struct Point {
    double share = 0;
    std::vector<SharedTable> tables;
  };

  void plan_pieces(const std::vector<double>& values, double share,
                   std::vector<PiecePlan>& pieces) const;
  void draw_outlines();

  const CompiledModel& compiled_;
  unsigned threads_;
  Pilot pilot_;
  std::size_t pilot_histories_;
  Allotment allotment_;
  std::map<std::vector<double>, Point> points_;
  std::vector<const std::vector<SharedTable>*> numbered_;
  std::vector<ScoreDistribution::Outline> outlines_;
  std::vector<bool> is_plain_;
};

// About how many members a grid for this pilot draws, summed over its histories.
double member_visits_of_grid(const CompiledModel& compiled, const Pilot& pilot);

// The tables around one individual, from visit to visit. One thread's workspace.
class Neighbours {
 public:
  explicit Neighbours(const Grid& grid) : grid_(grid) {}

  void start(const Paths& paths, std::size_t i);
  // Moves to its next visit, the first included. Returns the error, if a cohort met an invalid
  // value there.
  [[nodiscard]] const std::exception_ptr* advance();

  // Empty if no member lived this long. They last for kMostLookUps visits.
  std::span<ScoreDistribution::Weighted> scores() const { return scores_; }
  bool may_have_atoms() const { return !grid_.is_plain(history_); }
  float risk_ratio() const { return risk_ratio_; }
  float staying() const { return staying_; }
  // For a score with odds ratios, and this mean chance of failing.
  double base_odds(double probability) const;

 private:
  struct Corner {
    std::size_t point;
    double weight;
  };

  const Grid& grid_;
  const Paths* paths_ = nullptr;
  std::size_t individual_ = 0, history_ = Histories::kRoot;
  std::vector<Corner> corners_, fewer_corners_;
  std::uint32_t visit_ = 0;
  std::vector<ScoreDistribution::Weighted> recent_scores_;
  std::span<ScoreDistribution::Weighted> scores_;
  float risk_ratio_ = 1, staying_ = 1;
};

}  // namespace msmsim
