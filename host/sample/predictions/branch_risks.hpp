// The chance that each branch fails in each piece of its follow-up. No failure is drawn, which
// would only add noise.
#pragma once
#include <span>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"

namespace msmsim {

class BranchRisks {
 public:
  // An interval, or its start up to one of the times.
  struct Piece {
    std::uint32_t lane;
    std::uint32_t time;  // the first by which it has ended
    bool is_whole;       // if not, it counts for that time alone
    double risk;         // of surviving until it, and failing in it
  };

  explicit BranchRisks(std::span<const double> times) : times_(times) {}

  // `ranks` is by branch, then interval, and null where the outcome has no score. Throws for an
  // invalid value that a branch could live to see.
  std::span<const Piece> find(FollowUp& futures, std::uint32_t first_visit, const Rank* ranks);

 private:
  // The copula at the last mean chance and dependence of an interval, which most branches share.
  struct KnownCopula {
    double mean = -1, dependence = 0;
    Copula copula;
  };

  void add_pieces(FollowUp& futures, std::uint32_t lane, std::uint32_t first_visit,
                  const Rank* ranks);
  void link(const FollowUp& futures, std::uint32_t index, const Rank& rank, Piece& piece);

  std::span<const double> times_;
  std::vector<Piece> pieces_;
  std::vector<KnownCopula> known_;
  cpu::Buffer<float> tails_, levels_, strengths_, sharpnesses_;  // by piece
};

}  // namespace msmsim
