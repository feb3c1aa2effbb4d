#include "host/sample/predictions/branch_risks.hpp"

#include <algorithm>

#include "host/sample/hazards/subdistribution.hpp"
#include "kernels/cpu/chances.hpp"

namespace msmsim {

// The piece has the MSM's chance. Odds give the branch's at once, and a copula's wait for all
// pieces.
inline void BranchRisks::link(const FollowUp& futures, std::uint32_t index, const Rank& rank,
                              Piece& piece) {
  const IndividualLink& link = futures.link();
  if (rank.risk_ratio != 1)
    require_room_to_fail(futures, piece.lane, index, piece.risk, rank.risk_ratio);
  if (link.kind() == FailureLink::Kind::odds_ratios) {
    piece.risk = link.mean_chance(rank, futures.stakes(piece.lane, index), piece.risk);
    return;
  }
  const double mean = among_event_free(piece.risk, rank.risk_ratio);
  const double dependence =
      futures.paths().values(futures.compiled().outcome.dependence, index)[piece.lane];
  KnownCopula& known = known_[index];
  if (mean != known.mean || dependence != known.dependence) {
    known = {mean, dependence, link.for_matches(dependence, link.level(mean))};
  }
  const std::size_t place = &piece - pieces_.data();
  // A quantile of 1 must stay in the upper tail.
  constexpr double kLeastTail = 1e-20;
  const double tail = rank.quantile - static_cast<double>(rank.quantile >= 0.5);
  tails_.data()[place] = static_cast<float>(rank.quantile == 1 ? -kLeastTail : tail);
  levels_.data()[place] = known.copula.level;
  strengths_.data()[place] = known.copula.strength;
  sharpnesses_.data()[place] = known.copula.sharpness;
}

void BranchRisks::add_pieces(FollowUp& futures, std::uint32_t lane, std::uint32_t first_visit,
                             const Rank* ranks) {
  const Horizon& horizon = futures.horizon(lane);
  const Series probabilities = futures.compiled().outcome.probability;
  std::uint32_t time = 0;
  for (std::uint32_t index = first_visit; index < horizon.intervals; ++index) {
    const Interval interval = futures.interval(lane, index);
    const auto add = [&](double until, bool is_whole) {
      const double probability = until == interval.stop
                                     ? futures.paths().values(probabilities, interval.visit)[lane]
                                     : futures.probability_by(lane, index, until);
      if (probability == 0) return;
      pieces_.push_back({lane, time, is_whole, probability});
      if (ranks != nullptr) link(futures, index, ranks[index], pieces_.back());
    };
    const double end = std::min(interval.stop, horizon.time);
    for (; time < times_.size() && times_[time] < end; ++time) {
      if (times_[time] > interval.start) add(times_[time], false);
    }
    if (time == times_.size()) return;
    add(end, true);
  }
}

std::span<const BranchRisks::Piece> BranchRisks::find(FollowUp& futures, std::uint32_t first_visit,
                                                      const Rank* ranks) {
  const Paths& paths = futures.paths();
  const std::size_t most = paths.size() * (paths.stride() + times_.size());
  for (cpu::Buffer<float>* buffer : {&tails_, &levels_, &strengths_, &sharpnesses_})
    buffer->reserve(most);
  known_.resize(paths.stride());
  pieces_.clear();
  for (std::uint32_t lane = 0; lane < paths.size(); ++lane) {
    add_pieces(futures, lane, first_visit,
               ranks == nullptr ? nullptr : ranks + std::size_t{lane} * paths.stride());
  }
  const bool has_copula =
      ranks != nullptr && futures.link().kind() != FailureLink::Kind::odds_ratios;
  float* chances = tails_.data();
  if (has_copula) {
    const CopulaFamily family = futures.compiled().model.outcome.link().copula;
    cpu::apply_copulas({family, levels_.data(), strengths_.data(), sharpnesses_.data()},
                       {chances, pieces_.size()});
  }
  for (std::size_t lane = 0, p = 0; lane < paths.size(); ++lane) {
    double survival = 1;
    for (; p < pieces_.size() && pieces_[p].lane == lane; ++p) {
      Piece& piece = pieces_[p];
      piece.risk = survival * (has_copula ? std::min(chances[p], 1.0F) : piece.risk);
      if (piece.is_whole) survival -= piece.risk;
    }
    const Horizon& horizon = futures.horizon(lane);
    if (horizon.cause == Horizon::Cause::fault && horizon.time < times_.back() &&
        cumulative_hazard_of(1 - survival) < kNegligibleSurvival) {
      futures.explain_fault(lane);
    }
  }
  return pieces_;
}

}  // namespace msmsim
