// The shared definitions over a single lane: one CUDA thread, or plain host code.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "kernels/lanes/requirements.hpp"

#ifdef MSMSIM_CURAND_PHILOX
#include <curand_kernel.h>
#endif

namespace msmsim::scalar {

template <class T>
using Mask = bool;

template <class T>
struct Lanes {
  T raw;
  template <Number N>
  MSMSIM_LANES Lanes(N value) : raw(static_cast<T>(value)) {}
  MSMSIM_LANES Lanes operator+(Lanes other) const { return raw + other.raw; }
  MSMSIM_LANES Lanes operator-(Lanes other) const { return raw - other.raw; }
  MSMSIM_LANES Lanes operator*(Lanes other) const { return raw * other.raw; }
  MSMSIM_LANES Lanes operator/(Lanes other) const { return raw / other.raw; }
  MSMSIM_LANES Lanes operator-() const { return -raw; }
  MSMSIM_LANES bool operator<(Lanes other) const { return raw < other.raw; }
  MSMSIM_LANES bool operator<=(Lanes other) const { return raw <= other.raw; }
  MSMSIM_LANES bool operator>(Lanes other) const { return raw > other.raw; }
  MSMSIM_LANES bool operator>=(Lanes other) const { return raw >= other.raw; }
  MSMSIM_LANES bool operator==(Lanes other) const { return raw == other.raw; }
};

// Unsigned lanes of type U, as many as Lanes<T> has.
template <class U, class T>
struct Bits {
  U raw;
  MSMSIM_LANES Bits(U value) : raw(value) {}
  MSMSIM_LANES Bits operator+(Bits other) const { return raw + other.raw; }
  MSMSIM_LANES Bits operator-(Bits other) const { return raw - other.raw; }
  MSMSIM_LANES Bits operator*(Bits other) const { return raw * other.raw; }
  MSMSIM_LANES Bits operator&(Bits other) const { return raw & other.raw; }
  MSMSIM_LANES Bits operator|(Bits other) const { return raw | other.raw; }
  MSMSIM_LANES Bits operator^(Bits other) const { return raw ^ other.raw; }
  MSMSIM_LANES Bits operator<<(int count) const { return raw << count; }
  MSMSIM_LANES Bits operator>>(int count) const { return raw >> count; }
  // For values below the top bit.
  MSMSIM_LANES bool operator<(Bits other) const { return raw < other.raw; }
  MSMSIM_LANES bool operator==(Bits other) const { return raw == other.raw; }
};

template <class T>
using Words = Bits<std::uint32_t, T>;

MSMSIM_LANES bool any(bool mask) { return mask; }

template <class V>
MSMSIM_LANES V select(bool mask, V yes, std::type_identity_t<V> no) {
  return mask ? yes.raw : no.raw;
}

template <class T>
MSMSIM_LANES Lanes<T> fma(Lanes<T> a, Same<Lanes<T>> b, Same<Lanes<T>> c) {
  return fused(a.raw, b.raw, c.raw);
}

template <class T>
MSMSIM_LANES Lanes<T> sqrt(Lanes<T> x) {
  return std::sqrt(x.raw);
}

template <class T>
MSMSIM_LANES Lanes<T> abs(Lanes<T> x) {
  return std::fabs(x.raw);
}

template <class T>
MSMSIM_LANES Bits<Unsigned<T>, T> to_bits(Lanes<T> x) {
  Unsigned<T> bits;
  std::memcpy(&bits, &x.raw, sizeof bits);
  return bits;
}

template <class T>
MSMSIM_LANES Lanes<T> from_bits(Bits<Unsigned<T>, T> bits) {
  T value;
  std::memcpy(&value, &bits.raw, sizeof value);
  return value;
}

// Reads each word as a signed integer.
template <class T>
MSMSIM_LANES Lanes<T> to_real(Words<T> words) {
  return static_cast<std::int32_t>(words.raw);
}

// For whole numbers from 0 to 2^30.
MSMSIM_LANES Words<float> to_words(Lanes<float> x) {
  return static_cast<std::uint32_t>(static_cast<std::int32_t>(x.raw));
}

// A word of Philox between its rounds.
template <class T>
struct RoundWords {
  std::uint32_t word;

  MSMSIM_LANES static RoundWords of(Words<T> words) { return {words.raw}; }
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

#include "kernels/lanes/shared.inl"

// CopulaOf::level, for a mean chance.
template <class T>
MSMSIM_CALLED T copula_level(CopulaFamily family, T probability) {
  return family == CopulaFamily::gaussian ? qnorm(Lanes<T>(probability)).raw : probability;
}

}  // namespace msmsim::scalar

namespace msmsim {

MSMSIM_PORTABLE TieKeys tie_keys(const CohortKey& key, std::uint32_t visit) {
  const auto words = scalar::cohort_source(key, visit, site::kTies, 0).block();
  return {words.x.raw, words.y.raw, words.z.raw, words.w.raw};
}

// The bits of a group of ranks that are held by matches.
MSMSIM_PORTABLE std::uint32_t ranks_of_matches(std::uint32_t group, std::uint32_t size,
                                               std::uint32_t own_rank) {
  const std::uint32_t own = group == own_rank / 32 ? 1U << own_rank % 32 : 0;
  return (group < size / 32 ? ~0U : (1U << size % 32) - 1) & ~own;
}

// Chooses the donor of each failed match: a place among the surviving matches, counted in order, or
// the place after them for the individual.
//
// If only matches donate, the individual is the one member that never has copies, and its hazard
// falls short by about 1/m. Members are exchangeable if the individual is a random one of the new
// cohort, which weights its number of copies by their count. That is the same as giving it one
// extra copy with chance failures / size.
class DonorChoice {
 public:
  MSMSIM_PORTABLE DonorChoice(const Cohort& cohort, std::uint32_t failures, Donors donors)
      : survivors_(cohort.matches - failures),
        choices_(survivors_ + (donors == Donors::members ? 1 : 0)),
        donors_(donors) {
    if (donors != Donors::members) return;
    const std::uint32_t word =
        scalar::cohort_source(cohort.key, cohort.visit, site::kDonors, 0).block(1).x.raw;
    extra_copies_ = below(word, cohort.matches + 1) < failures ? 1 : 0;
  }

  MSMSIM_PORTABLE std::uint32_t survivors() const { return survivors_; }

  // For the i-th failed match and its random word. Without donors, the last survivors fill the
  // gaps.
  MSMSIM_PORTABLE std::uint32_t place(std::uint32_t i, std::uint32_t word) const {
    if (donors_ == Donors::none) return survivors_ - 1 - i;
    return i < extra_copies_ ? survivors_ : below(word, choices_);
  }

 private:
  MSMSIM_PORTABLE static std::uint32_t below(std::uint32_t word, std::uint32_t count) {
    return static_cast<std::uint32_t>(std::uint64_t{word} * count >> 32);
  }

  std::uint32_t survivors_, choices_, extra_copies_ = 0;
  Donors donors_;
};

}  // namespace msmsim
