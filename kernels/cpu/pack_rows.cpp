// Copies the chosen rows of a matrix, each double as two words, since Packing moves words.
#include "kernels/cpu/regression.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/pack_rows.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

void pack_rows(const Columns& x, const std::uint64_t* chosen, double* out, std::size_t out_stride) {
  const auto [values, stride, columns, rows] = x;
  const auto* flags = reinterpret_cast<const std::uint32_t*>(chosen);
  const auto* from = reinterpret_cast<const std::uint32_t*>(values);
  auto* to = reinterpret_cast<std::uint32_t*>(out);
  for (std::size_t word = 0; word < 2 * rows; word += kStep) {
    std::uint32_t bits = bits_of(Word::D(), Word::load(flags + word).raw != hn::Zero(Word::D()));
    if (const std::size_t left = 2 * rows - word; left < kStep) bits &= (1U << left) - 1;
    const Packing packing(bits);
    for (std::size_t j = 0; j < columns; ++j) {
      packing.of(Word::load(from + 2 * j * stride + word)).store(to + 2 * j * out_stride);
    }
    to += packing.count();
  }
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(pack_rows);

void pack_rows(const Columns& x, const std::uint64_t* chosen, double* out, std::size_t out_stride) {
  HWY_DYNAMIC_DISPATCH(pack_rows)(x, chosen, out, out_stride);
}
}  // namespace msmsim::cpu
#endif
