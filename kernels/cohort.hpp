// What a back end is given and what it returns. An individual's own variables never depend on its
// matches, so they are known beforehand, and a cohort only has to rank it until it fails.
#pragma once
#include <cstdint>
#include <vector>

#include "kernels/address.hpp"
#include "kernels/failure_link.hpp"
#include "kernels/program.hpp"

namespace msmsim {

// Whom a failed match becomes a copy of.
enum class Donors : std::uint8_t {
  none,     // it is dropped
  matches,  // a surviving match, as in the paper
  members,  // any survivor, in such a way that the individual stays exchangeable with its matches
};

// What a competing event does to a member. In both cases it is ranked no more.
enum class Competing : std::uint8_t {
  none,
  leaves,  // it leaves the MSM's risk set
  stays,   // it stays there, so the event-free must fail in its place
};

// The matches that are event-free at the end of a visit, against one score of the individual.
struct SurvivorCounts {
  static constexpr std::uint32_t kSize = 3;
  std::uint32_t below = 0, equal = 0, all = 0;

  MSMSIM_PORTABLE void store(float* numbers) const {
    numbers[0] = static_cast<float>(below);
    numbers[1] = static_cast<float>(equal);
    numbers[2] = static_cast<float>(all);
  }
  static SurvivorCounts load(const float* numbers) {
    return {static_cast<std::uint32_t>(numbers[0]), static_cast<std::uint32_t>(numbers[1]),
            static_cast<std::uint32_t>(numbers[2])};
  }
};

struct CohortRules {
  std::uint32_t size = 1;  // the individual included
  std::uint32_t restart_size = 1;
  std::uint32_t restart_origins = 0;  // restart when no more original matches than this remain
  Donors donors = Donors::members;
  Competing competing = Competing::none;
  FailureLink link;
  bool measures_ties = false;
  std::uint32_t shown =
      0;  // the matches whose scores are returned at each visit; fewer than the size

  // If not, the individual's failure is drawn without them, and theirs is among Competing::leaves.
  bool ranks_risk = true;
  std::uint32_t endpoints = 0;  // by whose scores the survivors of each visit are placed

  // The length of each visit's part of CohortBatch::scores.
  MSMSIM_PORTABLE std::uint32_t returned() const {
    return shown + SurvivorCounts::kSize * endpoints;
  }
  MSMSIM_PORTABLE bool replaces() const { return donors != Donors::none; }
  MSMSIM_PORTABLE bool reports_more() const {
    return (shown | static_cast<std::uint32_t>(measures_ties)) != 0;
  }
};

// All that is the same for every individual.
struct CohortPlan {
  CohortRules rules;
  Program program;
  std::uint32_t score_column = 0;      // the columns before it pass from a donor to its copy
  bool reads_unwritten_lags = false;   // if so, those columns must start as zeros
  std::uint32_t competing_column = 0;  // 1 for a match that has that event unless it fails first
  std::uint32_t endpoint_column = 0;   // the first of the endpoints' scores, which stand together
  // In continuous time, the repeated code ends by writing each match's time within the interval to
  // this column, or infinity once it has no change left there.
  std::uint32_t clock_column = 0;
  std::uint32_t most_changes = 0;  // of a match in one interval
  // At each visit: the individual's values of the columns before the score's, and before them the
  // program's own.
  std::uint32_t coefficients = 0;

  // Where the individual's value of a column stands among those.
  std::uint32_t own_value_of(std::uint32_t column) const {
    return coefficients - score_column + column;
  }
};

// One individual at one visit, or in continuous time, at the start of one interval.
struct Visit {
  double jitter = 0;       // places the individual within its rank
  double threshold = 0;    // as FailureLink::fails() takes it
  double probability = 0;  // the MSM's
  float score = 0;
  Copula copula;
};

enum class Status : std::uint8_t { running, failed, survived, needs_restart, fault };

// A cohort's progress: enough to pause it after any visit.
struct Cohort {
  CohortKey key, restart_key;
  std::uint32_t visits = 0;    // the individual is followed through this many unless it fails
  std::uint32_t visit = 0;     // the next visit of the matches, or that of a fault
  std::uint32_t survived = 0;  // visits that the individual has survived
  std::uint32_t matches = 0;
  std::uint32_t origins = 0;  // a lower bound on the original matches that remain
  float risk_ratio = 1;       // the MSM's risk set over its event-free part
  Status status = Status::running;
  bool restarted = false;
};

struct CohortBatch {
  std::vector<Cohort> cohorts;
  std::uint32_t stride = 0;         // the visits that each individual has room for
  std::vector<Visit> visits;        // by individual, then visit
  std::vector<float> coefficients;  // by individual, visit, then coefficient
  std::vector<Rank> ranks;          // the result: by individual, then visit
  // Of the first CohortRules::shown matches, by individual, visit, then match. They are NaN where
  // no match is left. The matches must be replaced. With endpoints instead, each visit that the
  // individual survives has the SurvivorCounts of each.
  std::vector<float> scores;
  // From GPUs: for each individual, bit d is set if the d-th device had a part in its result.
  std::vector<std::uint64_t> devices;
};

// Runs every cohort of a batch to its end, restarts included. Threads may share one.
class CohortEngine {
 public:
  virtual ~CohortEngine() = default;
  virtual void run(CohortBatch& batch) = 0;
};

}  // namespace msmsim
