// A radix sort, from the lowest of three digits to the highest.
#include "host/sample/tables/sorted_scores.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>

#include "kernels/lanes/scalar.hpp"

namespace msmsim {

void sort_scores(std::span<const float> scores, std::vector<std::uint32_t>& sorted) {
  constexpr int kBits = 11;
  constexpr std::uint32_t kMask = (1U << kBits) - 1;
  const std::size_t count = scores.size();
  sorted.resize(count);
  const std::unique_ptr<std::uint32_t[]> spare(new std::uint32_t[count]);
  std::uint32_t* from = spare.get();
  std::uint32_t* to = sorted.data();
  std::array<std::array<std::uint32_t, kMask + 1>, 3> places{};
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t word = scalar::score_order(scores[i]).raw;
    from[i] = word;
    ++places[0][word & kMask];
    ++places[1][word >> kBits & kMask];
    ++places[2][word >> 2 * kBits];
  }
  for (int shift = 0; auto& next : places) {
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
    for (const std::uint32_t word : std::span(from, count))
      to[next[word >> shift & kMask]++] = word;
    std::swap(from, to);
    shift += kBits;
  }
}

}  // namespace msmsim
