// One cohort of --method shared, at one point of the grid.
//
// The members for a history of visit 0 stand in a line. Each later history takes a part of its
// parent's stretch, as long as its share of the pilot, so siblings do not share their noise. A rare
// history takes more, to have a least size. The line is cut into pieces that fit the cache, and
// each piece is a cohort that visits the histories with a part of it.
#pragma once
#include <map>
#include <vector>

#include "host/sample/histories/pilot.hpp"
#include "host/sample/histories/tree_cohort.hpp"
#include "host/sample/tables/score_distribution.hpp"

namespace msmsim {

// What the cohorts at one point found at one history.
struct SharedTable {
  float members = 0;
  float event_free = 1;  // the inverse of the risk ratio
  float staying = 1;
  std::exception_ptr fault;
  ScoreDistribution scores;

  void merge(SharedTable other);
};

// Which of the pilot's individuals have each history, when they are sorted by their histories.
class Allotment {
 public:
  // Only the pilot's individuals may have been added.
  explicit Allotment(const Histories& histories);

  // Places the histories that the pilot did not have, which have nobody.
  void add_others(const Histories& histories);
  // Among those who share its history of visit 0.
  Range operator[](std::size_t history) const { return ranges_[history]; }

 private:
  std::vector<Range> ranges_;
};

struct PiecePlan {
  std::vector<double> point;  // a value for each dimension
  std::size_t root;           // a history of visit 0
  std::uint64_t line;         // the members of all its pieces
  Range members;
  std::uint64_t least;  // of a history
};

class Piece final : public TableMaker {
 public:
  // `stand_ins` is a workspace. It computes the conditions of each history at the point.
  Piece(const PiecePlan& plan, const Pilot& pilot, const Allotment& allotment, FollowUp& stand_ins,
        cpu::SortingSpace& sorting);

  std::optional<CohortAtHistory> stage(std::size_t history) const override;
  void record(std::size_t history, const CohortScores& found) override;
  void record_fault(std::size_t history, std::exception_ptr error) override;
  std::string name() const override;

  // By history.
  std::vector<std::pair<std::size_t, SharedTable>> tables;

 private:
  struct Stop {
    Range members;
    std::uint64_t in_all_pieces = 0;
    std::optional<Conditions> conditions;
  };

  std::vector<std::size_t> allot(const Allotment& allotment);
  void find_conditions(std::span<const std::size_t> ends, FollowUp& stand_ins);
  std::string place() const;

  const PiecePlan& plan_;
  const Pilot& pilot_;
  std::map<std::size_t, Stop> stops_;
  cpu::SortingSpace& sorting_;
};

}  // namespace msmsim
