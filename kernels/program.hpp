// The form that formulas are compiled to: straight-line code over columns of lanes. A lane is a
// match in a cohort's program, and an individual in a path's.
#pragma once
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/portable.hpp"

namespace msmsim {

// An invalid argument gives NaN, and every operation passes NaN on, unless its result does not
// depend on that argument. So one check of each variable finds every fault that matters.
// clang-format off
#define MSMSIM_CHEAP_OPS(X)                                                                      \
  X(copy) X(add) X(subtract) X(multiply) X(divide) X(negate) X(less) X(less_equal) X(equal)      \
  X(not_equal) X(both) X(either) X(is_zero) X(select) X(sqrt) X(abs) X(floor) X(round) X(min)    \
  X(max) X(need_probability) X(need_rate) X(need_weight) X(need_total) X(need_correlation)       \
  X(need_signed_correlation) X(need_level) X(bad_index) X(need_positive) X(need_order)
// The last is qnorm(u), where u is given as u - 1 from a half on.
#define MSMSIM_COSTLY_OPS(X)                                                                     \
  X(power) X(mod) X(exp) X(log) X(log1p) X(expm1) X(expit) X(logit) X(pnorm) X(qnorm)            \
  X(log_gamma) X(log2) X(log10) X(sin) X(cos) X(qnorm_of_tail)
// These take one uniform each, in place of their third operand.
#define MSMSIM_DIRECT_DRAWS(X)                                                                   \
  X(normal) X(bernoulli) X(bernoulli_logit) X(uniform) X(exponential) X(lognormal)
#define MSMSIM_REJECTION_DRAWS(X) X(gamma) X(beta) X(poisson) X(binomial) X(row) X(student_t) \
  X(negative_binomial) X(normal_within) X(gamma_within)
// clang-format on

enum class Op : std::uint8_t {
#define MSMSIM_NAME(name) name,
  MSMSIM_CHEAP_OPS(MSMSIM_NAME) MSMSIM_COSTLY_OPS(MSMSIM_NAME) MSMSIM_DIRECT_DRAWS(MSMSIM_NAME)
      MSMSIM_REJECTION_DRAWS(MSMSIM_NAME)
#undef MSMSIM_NAME
  // a + the sum of the terms, from left to right.
  linear,
  // Double to single precision. Paths only.
  narrow,
  // Single precision to the double with the same decimal digits: 0.7f gives 0.7. Paths only.
  widen,
  // Row a of the column of Program::cells that starts at `site`.
  look_up,
  // The individual's place, from 0, in a random order of the a consecutive ids of its block. Paths
  // only.
  place_in_block,
};

MSMSIM_PORTABLE constexpr bool is_direct_draw(Op op) { return op >= Op::normal && op < Op::gamma; }
MSMSIM_PORTABLE constexpr bool is_draw(Op op) { return op >= Op::normal && op < Op::linear; }
MSMSIM_PORTABLE constexpr bool is_rejection_draw(Op op) {
  return op >= Op::gamma && op < Op::linear;
}
MSMSIM_PORTABLE constexpr bool takes_normal(Op op) {
  return op == Op::normal || op == Op::lognormal;
}

enum class Place : std::uint8_t {
  none,
  coefficient,  // one value for all lanes
  temporary,    // lives within one tile at one visit
  state,        // a column that lasts; Program::columns says which at each visit
};

struct Operand {
  static constexpr int kIndexBits = 28;
  std::uint32_t bits = 0;

  Operand() = default;
  constexpr Operand(Place place, std::uint32_t index)
      : bits(static_cast<std::uint32_t>(place) << kIndexBits | index) {}
  MSMSIM_PORTABLE Place place() const { return static_cast<Place>(bits >> kIndexBits); }
  MSMSIM_PORTABLE std::uint32_t index() const { return bits & ((1U << kIndexBits) - 1); }
};

// This temporary is read by the next instruction only, so a GPU keeps it in registers. A rejection
// draw needs those itself, and never reads it.
constexpr std::uint32_t kForwarded = 0;

enum class Check : std::uint8_t { none, not_nan, finite };

struct alignas(8) Term {
  Operand factor, value;
};

struct alignas(16) Instruction {
  Op op = Op::copy;
  bool single = false;  // the precision of the result
  Check check = Check::none;
  Operand result, a, b, c;
  std::uint32_t site = 0;  // of a draw, or of look_up
  std::uint32_t first_term = 0, term_count = 0;
};

struct Program {
  std::vector<Instruction> code;
  // The code before `later_start` runs at visit 0. At a later visit, that up to `repeat_end` runs
  // for each change of a confounder in continuous time, and then the rest runs once.
  std::size_t later_start = 0, repeat_end = 0;
  std::vector<Term> terms;
  std::uint32_t temporaries = 1;
  std::uint32_t state_columns = 0;
  std::uint32_t columns_step = 0;  // from one visit's columns to the next's; 0 if they are the same
  std::vector<std::uint32_t> columns;  // by visit, then state operand
  std::span<const double> cells;       // of the model's data, which must outlive the program

  std::span<const Instruction> at(std::uint32_t visit) const {
    return visit == 0 ? std::span(code).first(later_start) : std::span(code).subspan(repeat_end);
  }
  std::span<const Instruction> repeated() const {
    return std::span(code).subspan(later_start, repeat_end - later_start);
  }
  const std::uint32_t* columns_at(std::uint32_t visit) const {
    return columns.data() + std::size_t{visit} * columns_step;
  }
};

}  // namespace msmsim
