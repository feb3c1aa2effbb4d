// The shared definitions over Highway vectors. Highway includes this once for each target.
#if defined(MSMSIM_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MSMSIM_SIMD_INL
#undef MSMSIM_SIMD_INL
#else
#define MSMSIM_SIMD_INL
#endif

#include <hwy/highway.h>

#include <cmath>
#include <cstddef>

#include "kernels/lanes/requirements.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::ScalableTag<T>;
template <class T>
constexpr std::size_t kWidth = hn::MaxLanes(Tag<T>());

template <class T>
struct Mask {
  hn::Mask<Tag<T>> raw;
  MSMSIM_LANES Mask operator&&(Mask other) const { return {hn::And(raw, other.raw)}; }
  MSMSIM_LANES Mask operator||(Mask other) const { return {hn::Or(raw, other.raw)}; }
  MSMSIM_LANES Mask operator!() const { return {hn::Not(raw)}; }
};

template <class T>
struct Lanes {
  hn::Vec<Tag<T>> raw;
  MSMSIM_LANES Lanes(hn::Vec<Tag<T>> vector) : raw(vector) {}
  template <Number N>
  MSMSIM_LANES Lanes(N value) : raw(hn::Set(Tag<T>(), static_cast<T>(value))) {}
  static MSMSIM_LANES Lanes load(const T* from) { return hn::LoadU(Tag<T>(), from); }
  MSMSIM_LANES void store(T* to) const { hn::StoreU(raw, Tag<T>(), to); }
  MSMSIM_LANES Lanes operator+(Lanes other) const { return hn::Add(raw, other.raw); }
  MSMSIM_LANES Lanes operator-(Lanes other) const { return hn::Sub(raw, other.raw); }
  MSMSIM_LANES Lanes operator*(Lanes other) const { return hn::Mul(raw, other.raw); }
  MSMSIM_LANES Lanes operator/(Lanes other) const { return hn::Div(raw, other.raw); }
  MSMSIM_LANES Lanes operator-() const { return hn::Neg(raw); }
  MSMSIM_LANES Mask<T> operator<(Lanes other) const { return {hn::Lt(raw, other.raw)}; }
  MSMSIM_LANES Mask<T> operator<=(Lanes other) const { return {hn::Le(raw, other.raw)}; }
  MSMSIM_LANES Mask<T> operator>(Lanes other) const { return {hn::Gt(raw, other.raw)}; }
  MSMSIM_LANES Mask<T> operator>=(Lanes other) const { return {hn::Ge(raw, other.raw)}; }
  MSMSIM_LANES Mask<T> operator==(Lanes other) const { return {hn::Eq(raw, other.raw)}; }
};

// Unsigned lanes of type U, as many as Lanes<T> has.
template <class U, class T>
struct Bits {
  using D = hn::Rebind<U, Tag<T>>;
  hn::Vec<D> raw;
  MSMSIM_LANES Bits(hn::Vec<D> vector) : raw(vector) {}
  MSMSIM_LANES Bits(U value) : raw(hn::Set(D(), value)) {}
  static MSMSIM_LANES Bits load(const U* from) { return hn::LoadU(D(), from); }
  static MSMSIM_LANES Bits counting_from(std::size_t first) {
    return Bits(hn::Iota(D(), 0)) + static_cast<U>(first);
  }
  MSMSIM_LANES void store(U* to) const { hn::StoreU(raw, D(), to); }
  MSMSIM_LANES Bits operator+(Bits other) const { return hn::Add(raw, other.raw); }
  MSMSIM_LANES Bits operator-(Bits other) const { return hn::Sub(raw, other.raw); }
  MSMSIM_LANES Bits operator*(Bits other) const { return hn::Mul(raw, other.raw); }
  MSMSIM_LANES Bits operator&(Bits other) const { return hn::And(raw, other.raw); }
  MSMSIM_LANES Bits operator|(Bits other) const { return hn::Or(raw, other.raw); }
  MSMSIM_LANES Bits operator^(Bits other) const { return hn::Xor(raw, other.raw); }
  MSMSIM_LANES Bits operator<<(int count) const { return hn::ShiftLeftSame(raw, count); }
  MSMSIM_LANES Bits operator>>(int count) const { return hn::ShiftRightSame(raw, count); }
  MSMSIM_LANES Mask<T> operator<(Bits other) const {
    return {hn::RebindMask(Tag<T>(), hn::Lt(raw, other.raw))};
  }
  MSMSIM_LANES Mask<T> operator==(Bits other) const {
    return {hn::RebindMask(Tag<T>(), hn::Eq(raw, other.raw))};
  }
};

template <class T>
using Words = Bits<std::uint32_t, T>;

template <class T>
MSMSIM_LANES bool any(Mask<T> mask) {
  return !hn::AllFalse(Tag<T>(), mask.raw);
}

template <class T>
MSMSIM_LANES Mask<T> first_lanes(std::size_t count) {
  return {hn::FirstN(Tag<T>(), count < kWidth<T> ? count : kWidth<T>)};
}

template <class T>
MSMSIM_LANES Lanes<T> select(Mask<T> mask, Lanes<T> yes, Same<Lanes<T>> no) {
  return hn::IfThenElse(mask.raw, yes.raw, no.raw);
}

MSMSIM_LANES Words<float> select(Mask<float> mask, Words<float> yes, Words<float> no) {
  return hn::IfThenElse(hn::RebindMask(Words<float>::D(), mask.raw), yes.raw, no.raw);
}

#if HWY_NATIVE_FMA
template <class T>
MSMSIM_LANES Lanes<T> fma(Lanes<T> a, Same<Lanes<T>> b, Same<Lanes<T>> c) {
  return hn::MulAdd(a.raw, b.raw, c.raw);
}
#else
// Highway would round twice here, and the data would differ from every other machine's.
template <class T>
HWY_NOINLINE Lanes<T> fma(Lanes<T> a, Same<Lanes<T>> b, Same<Lanes<T>> c) {
  T x[kWidth<T>];
  T y[kWidth<T>];
  T z[kWidth<T>];
  a.store(x), b.store(y), c.store(z);
  for (std::size_t i = 0; i < kWidth<T>; ++i) x[i] = fused(x[i], y[i], z[i]);
  return Lanes<T>::load(x);
}
#endif

template <class T>
MSMSIM_LANES Lanes<T> sqrt(Lanes<T> x) {
  return hn::Sqrt(x.raw);
}

template <class T>
MSMSIM_LANES Lanes<T> abs(Lanes<T> x) {
  return hn::Abs(x.raw);
}

template <class T>
MSMSIM_LANES Bits<Unsigned<T>, T> to_bits(Lanes<T> x) {
  return hn::BitCast(hn::RebindToUnsigned<Tag<T>>(), x.raw);
}

template <class T>
MSMSIM_LANES Lanes<T> from_bits(Bits<Unsigned<T>, T> bits) {
  return hn::BitCast(Tag<T>(), bits.raw);
}

// Reads each word as a signed integer.
template <class T>
MSMSIM_LANES Lanes<T> to_real(Words<T> words) {
  const auto integers = hn::BitCast(hn::Rebind<std::int32_t, Tag<T>>(), words.raw);
  if constexpr (kSingle<T>) {
    return hn::ConvertTo(Tag<T>(), integers);
  } else {
    return hn::PromoteTo(Tag<T>(), integers);
  }
}

// For whole numbers from 0 to 2^30. A fraction is dropped.
MSMSIM_LANES Words<float> to_words(Lanes<float> x) {
  return hn::BitCast(Words<float>::D(), hn::ConvertTo(hn::RebindToSigned<Tag<float>>(), x.raw));
}

#if HWY_TARGET == HWY_SCALAR
template <class T>
struct RoundWords {
  std::uint32_t word;

  MSMSIM_LANES static RoundWords of(Words<T> words) { return {hn::GetLane(words.raw)}; }
  MSMSIM_LANES Words<T> words() const { return word; }
  MSMSIM_LANES RoundWords mixed(RoundWords other, std::uint32_t key) const {
    return {word ^ other.word ^ key};
  }
  MSMSIM_LANES void multiply(std::uint32_t factor, RoundWords& high, RoundWords& low) const {
    const std::uint64_t product = std::uint64_t{word} * factor;
    high.word = static_cast<std::uint32_t>(product >> 32);
    low.word = static_cast<std::uint32_t>(product);
  }
};
#else
// A word of Philox between its rounds. Each lies in the low half of a 64-bit lane, whose high half
// is never read, so products need not be packed. That makes a run 3% faster.
template <class T>
struct RoundWords {
  using D = typename Words<T>::D;  // NOLINT(readability-redundant-typename): Clang 14 needs it.
  hn::Vec<D> even, odd;

  MSMSIM_LANES static RoundWords of(Words<T> words) {
    return {words.raw, hn::Shuffle2301(words.raw)};
  }
  MSMSIM_LANES Words<T> words() const { return hn::OddEven(hn::Shuffle2301(odd), even); }
  MSMSIM_LANES RoundWords mixed(RoundWords other, std::uint32_t key) const {
    const auto keys = hn::Set(D(), key);
    return {hn::Xor3(even, other.even, keys), hn::Xor3(odd, other.odd, keys)};
  }
  MSMSIM_LANES void multiply(std::uint32_t factor, RoundWords& high, RoundWords& low) const {
    low = {hn::BitCast(D(), hn::MulEven(even, hn::Set(D(), factor))),
           hn::BitCast(D(), hn::MulEven(odd, hn::Set(D(), factor)))};
    high = {hn::Shuffle2301(low.even), hn::Shuffle2301(low.odd)};
  }
};
#endif

#include "kernels/lanes/shared.inl"

// Writes the words of the members from `first` on; `first` is a multiple of 4. Members 4i to 4i + 3
// share Philox call i, so up to 63 more than `count` are written.
HWY_INLINE void fill_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                           std::size_t first, std::size_t count, std::uint32_t* words) {
  constexpr std::size_t kMembers = 4 * kWidth<float>;
  Source<float> source = cohort_source(key, visit, site, Words<float>::counting_from(first / 4));
  const auto store = [&](const Block<float>& block, std::size_t at) HWY_ATTR {
    hn::StoreInterleaved4(block.x.raw, block.y.raw, block.z.raw, block.w.raw, Words<float>::D(),
                          words + at);
  };
  std::size_t i = 0;
  for (; i + kMembers < count; i += 2 * kMembers) {
    Block<float> blocks[] = {source.counter(), source.counter()};
    blocks[1].x = source.member + kWidth<float>;
    source.member = blocks[1].x + kWidth<float>;
    philox(blocks, source.key);
    store(blocks[0], i);
    store(blocks[1], i + kMembers);
  }
  if (i < count) store(source.block(), i);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
