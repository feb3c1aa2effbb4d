// Packing of chosen lanes. Highway includes this once for each target.
#if defined(MSMSIM_COMPRESS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MSMSIM_COMPRESS_INL
#undef MSMSIM_COMPRESS_INL
#else
#define MSMSIM_COMPRESS_INL
#endif

#include <array>
#include <bit>

#include "kernels/cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using Floats = Lanes<float>;
using Word = Words<float>;
constexpr std::size_t kStep = kWidth<float>;

template <class D>
MSMSIM_LANES std::uint32_t bits_of(D tag, hn::Mask<D> mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(tag, mask, bytes);
  return bytes[0] | bytes[1] << 8;
}

MSMSIM_LANES Word lanes_at(Word values, Word places) {
  const auto indices = hn::BitCast(hn::RebindToSigned<Word::D>(), places.raw);
  return hn::TableLookupLanes(values.raw, hn::IndicesFromVec(Word::D(), indices));
}

MSMSIM_LANES Word one_more_if(Mask<float> mask, Word counts) {
#if HWY_TARGET <= HWY_AVX3
  return select(mask, counts + 1, counts);
#else
  return counts - to_bits(Floats(hn::VecFromMask(Tag<float>(), mask.raw)));
#endif
}

// Moves the lanes whose bit is set to the front. Short of AVX-512, Highway 1.0.3 under GCC copies
// its table to the stack at every call, which is ten times as slow as this.
class Packing {
 public:
  MSMSIM_LANES explicit Packing(std::uint32_t bits) : bits_(bits & ((1U << kStep) - 1)) {}
  MSMSIM_LANES std::size_t count() const { return hwy::PopCount(bits_); }

#if HWY_TARGET <= HWY_AVX3
  MSMSIM_LANES Word of(Word values) const {
    const std::uint8_t bytes[8] = {static_cast<std::uint8_t>(bits_),
                                   static_cast<std::uint8_t>(bits_ >> 8)};
    return hn::Compress(values.raw, hn::LoadMaskBits(Word::D(), bytes));
  }
  MSMSIM_LANES Word lanes_from(std::size_t first) const { return of(Word::counting_from(first)); }
#else
  MSMSIM_LANES Word of(Word values) const { return lanes_at(values, lanes_from(0)); }
  MSMSIM_LANES Word lanes_from(std::size_t first) const {
    static constexpr auto kLanes = [] {
      std::array<std::array<std::uint32_t, kStep>, 1U << kStep> table{};
      for (std::uint32_t bits = 0; bits < table.size(); ++bits) {
        for (std::uint32_t left = bits, i = 0; left != 0; left &= left - 1) {
          table[bits][i++] = std::countr_zero(left);
        }
      }
      return table;
    }();
    return Word::load(kLanes[bits_].data()) + static_cast<std::uint32_t>(first);
  }
#endif

 private:
  std::uint32_t bits_;
};

// Appends first + i for each set bit i. May write a vector past the end.
MSMSIM_LANES std::uint32_t* append_set_bits(std::uint32_t bits, std::size_t first,
                                            std::uint32_t* list) {
  MSMSIM_UNROLL
  for (std::size_t i = 0; i < 32; i += kStep) {
    const Packing packing(bits >> i);
    packing.lanes_from(first + i).store(list);
    list += packing.count();
  }
  return list;
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
