#include "host/sample/tables/sorted_scores.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>

#include "kernels/lanes/scalar.hpp"

namespace msmsim {

void sort_scores(std::span<const float> scores, std::vector<std::uint32_t>& sorted) {
  static thread_local const hwy::Sorter sorter;
  sorted.resize(scores.size());
  std::ranges::transform(scores, sorted.begin(),
                         [](float score) { return scalar::score_order(score).raw; });
  sorter(sorted.data(), sorted.size(), hwy::SortAscending());
}

}  // namespace msmsim
