#include <fmt/format.h>

#include <bit>
#include <cfenv>
#include <random>

#include "kernels/cpu/probe.hpp"
#include "kernels/fused.hpp"
#include "kernels/lanes/requirements.hpp"
#include "tests/support/simulate.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace msmsim::test {
namespace {

// Runs of ones and zeros make ties and cancellations common.
template <class T>
T awkward_number(std::mt19937_64& random) {
  auto bits = static_cast<Unsigned<T>>(random());
  const auto run =
      static_cast<Unsigned<T>>((1ULL << random() % std::numeric_limits<T>::digits) - 1);
  bits = (random() % 2 == 0 ? bits | run : bits & ~run) ^ random() % 2;
  const T number = std::bit_cast<T>(bits);
  if (random() % 4 == 0 || !std::isfinite(number)) return number;
  int exponent = 0;
  return std::ldexp(std::frexp(number, &exponent), static_cast<int>(random() % 120) - 60);
}

// The other side is the processor's instruction, or the C library's function where that is exact.
template <class T>
void expect_one_rounding() {
  using Limits = std::numeric_limits<T>;
  const auto agree = [](T a, T b, T c) {
    const T found = fused_in_software(a, b, c);
    const T wanted = fused(a, b, c);
    return std::isnan(wanted)
               ? std::isnan(found)
               : std::bit_cast<Unsigned<T>>(found) == std::bit_cast<Unsigned<T>>(wanted);
  };
  std::vector<T> edges;
  for (const T edge : {T{0}, T{0.5}, T{1}, T{1.5}, 1 + Limits::epsilon(), Limits::denorm_min(),
                       Limits::min(), Limits::max(), Limits::infinity(), Limits::quiet_NaN()}) {
    edges.insert(edges.end(), {edge, -edge});
  }
  for (const T a : edges) {
    for (const T b : edges) {
      for (const T c : edges) ASSERT_TRUE(agree(a, b, c)) << a << " " << b << " " << c;
    }
  }
  std::mt19937_64 random(1);
  for (int i = 0; i < 300'000; ++i) {
    const T a = awkward_number<T>(random);
    const T b = awkward_number<T>(random);
    for (const T c : {awkward_number<T>(random), -a * b, a * b * Limits::epsilon() / 2}) {
      ASSERT_TRUE(agree(a, b, c)) << fmt::format("{:a} {:a} {:a}", a, b, c);
    }
  }
}

TEST(Fused, RoundsOnceInSoftware) {
  expect_one_rounding<float>();
  expect_one_rounding<double>();
}

TEST(Arithmetic, IsRightWithEveryInstructionSet) {
  for_each_instruction_set([] { EXPECT_STREQ(cpu::arithmetic_fault(), nullptr); });
}

template <class Change>
std::string refusal_after(const Change& change) {
  const std::string model = example("known-quantile");
  std::string refusal;
  change();
  try {
    simulate(model, {});
  } catch (const std::runtime_error& error) {
    refusal = error.what();
  }
  std::fesetround(FE_TONEAREST);
  return refusal;
}

TEST(Arithmetic, ThatAnotherLibraryHasChangedIsRefused) {
  for (const int direction : {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO}) {
    EXPECT_THAT(refusal_after([=] { std::fesetround(direction); }), HasSubstr("nearest"));
  }
#ifdef __x86_64__
  constexpr unsigned kFlushResults = 0x8000, kFlushOperands = 0x40;
  for (const unsigned flag : {kFlushResults, kFlushOperands}) {
    const unsigned usual = _mm_getcsr();
    const std::string refusal = refusal_after([=] { _mm_setcsr(usual | flag); });
    _mm_setcsr(usual);
    EXPECT_THAT(refusal, HasSubstr("flushes"));
  }
#endif
}

}  // namespace
}  // namespace msmsim::test
