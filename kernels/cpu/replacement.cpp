#include "kernels/cpu/replacement.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/replacement.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;

void split_matches(const uint32_t* bits, uint32_t matches, uint32_t* set, uint32_t* clear) {
  for (size_t first = 0; first < matches; first += 32) {
    set = append_set_bits(bits[first / 32], first, set);
    clear = append_set_bits(~bits[first / 32], first, clear);
  }
}

void draw_words(const CohortKey& key, uint32_t visit, uint32_t site, uint32_t* words,
                size_t count) {
  fill_words(key, visit, site, 0, count, words);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(split_matches);
HWY_EXPORT(draw_words);

void split_matches(const std::uint32_t* bits, std::uint32_t matches, std::uint32_t* set,
                   std::uint32_t* clear) {
  HWY_DYNAMIC_DISPATCH(split_matches)(bits, matches, set, clear);
}

void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words) {
  HWY_DYNAMIC_DISPATCH(draw_words)(key, visit, site, words.data(), words.size());
}
}  // namespace msmsim::cpu
#endif
