// A prediction of an endpoint, where nobody fails: the mean over a row's branches.
//
// Where the endpoint or one of its causes has a score, each half of the branches is ranked among
// peers. These are paths with the row's X and treatments, which draw all else from the start and
// are ranked among themselves.
#pragma once
#include <functional>
#include <vector>

#include "host/sample/predictions/rows.hpp"

namespace msmsim {

class ExpectedValues {
 public:
  using Result = std::function<Halves&(std::uint32_t i, std::uint32_t visit)>;

  ExpectedValues(const CompiledPrediction& prediction, const Population& population);

  void predict(const Trunks& trunks, const Result& result);

 private:
  void follow_peers(const Trunks& trunks, std::uint32_t i, std::uint32_t visit, std::uint32_t half);
  void place_branches(std::uint32_t first_visit);
  void place_among_peers(Paths& paths, std::size_t place, std::uint32_t visit) const;
  std::vector<float>& scores_of_peers(std::size_t place, std::uint32_t visit);
  void add_branches(const Branches& branches, const Result& result);

  const CompiledPrediction& prediction_;
  const CompiledModel& forced_;
  const CompiledEndpoint& target_;
  PredictedRows rows_;
  std::vector<bool> is_placed_;  // by endpoint: whether it is ranked, and the target depends on it
  Paths futures_, peers_;
  std::vector<std::vector<float>> sorted_;  // the peers' scores, by visit and then endpoint
};

}  // namespace msmsim
