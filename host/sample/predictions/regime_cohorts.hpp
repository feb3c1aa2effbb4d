// The cohorts in which the branches of a static regime are ranked.
//
// A row's cohorts have the individual's X and past treatments, and then the regime's. So they also
// serve the later rows, for as long as the individual follows the regime. There are two, one for
// each half of the branches, and no branch is a member. A back end runs them like any other, around
// an individual who never fails, and returns their scores.
#pragma once
#include <functional>
#include <vector>

#include "host/sample/predictions/rows.hpp"
#include "host/sample/predictions/source.hpp"
#include "kernels/cpu/sorting.hpp"

namespace msmsim {

class RegimeCohorts {
 public:
  RegimeCohorts(const PredictionSource& source, const Population& population);

  // Calls `use` with each row that has a prediction, while its cohorts are at hand.
  void for_each_row(const Trunks& trunks,
                    const std::function<void(std::uint32_t i, std::uint32_t visit)>& use);
  // The branches must be of that row. `ranks` is by branch, then visit.
  void rank(const FollowUp& futures, const Branches& branches, Rank* ranks);

 private:
  // The rows of one individual that share their cohorts.
  struct Spell {
    std::uint32_t individual, first_visit, last_visit;
    std::vector<Visit> visits;  // empty until a row needs the cohorts
    std::vector<float> coefficients;
    std::uint32_t first_needed = 0;
  };

  void find_spells(const Trunks& trunks);
  void extend_spell(const Trunks& trunks, std::uint32_t visit, std::size_t lane, Spell& spell);
  bool follows_regime(const Trunks& trunks, std::uint32_t i, std::uint32_t visit,
                      std::size_t lane) const;
  void run(const Trunks& trunks, std::span<const Spell> spells);
  void sort_scores(std::size_t place, const Spell& spell);
  void rank_half(const FollowUp& futures, std::uint32_t visit, std::size_t half, Range lanes,
                 Rank* ranks);

  const PredictionSource& source_;
  const CompiledPrediction& prediction_;
  const CohortPlan& plan_;
  PredictedRows rows_;
  FollowUp leaders_;  // one branch of each row, which gives the regime's treatments
  std::vector<std::size_t> deciding_;  // the treatments that the cohorts depend on
  std::vector<Spell> spells_;
  CohortBatch batch_;
  std::size_t current_ = 0;            // the place in the batch of the first of the two at hand
  std::vector<std::uint32_t> sorted_;  // their scores: by half, visit, then rank
  std::vector<std::uint32_t> keys_, below_;
  cpu::SortingSpace sorting_;
};

}  // namespace msmsim
