// Draws the ranks that fail. They do not depend on the scores, so a small cohort draws those of
// several visits at once, which fills the vectors that one visit would leave nearly empty.
#pragma once
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/cohort.hpp"
#include "kernels/cpu/buffer.hpp"

namespace msmsim::cpu {

class FailingRanks {
 public:
  // The visits, from visit 0, whose copulas are likely to be asked for with an unchanged cohort.
  // They change only the speed, and must last until the next call.
  void expect(std::span<const Visit> visits) { expected_ = visits; }

  // Sets the bit of each place, among the matches alone, whose rank fails. Returns their number.
  // `places` needs padding.
  std::uint32_t find_places(const Cohort& cohort, const Copula& copula, std::uint32_t own_rank,
                            std::uint32_t* places);

  struct Request {
    std::uint32_t size = 0;  // of the cohort
    CohortKey key;
    std::uint32_t first_visit = 0;
    std::vector<Copula> copulas;  // of one family, for that visit and the next ones

    std::uint32_t groups() const { return (size + 31) / 32; }
  };

 private:
  bool has_drawn(const Cohort& cohort, const Copula& copula) const;
  void draw(const Cohort& cohort, const Copula& copula);

  std::span<const Visit> expected_;
  Request drawn_;
  Buffer<std::uint32_t> bits_;  // by visit, then rank
};

}  // namespace msmsim::cpu
