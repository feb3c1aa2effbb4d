#include "kernels/cpu/machine.hpp"

#include <optional>
#include <utility>
#include <vector>

#include "kernels/cpu/buffer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/machine.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

// Reads a column or repeats a coefficient, without a branch in the loop.
template <class T>
class Input {
 public:
  MSMSIM_LANES Input(const Tile& tile, Operand operand) {
    if (operand.place() == Place::temporary || operand.place() == Place::state) {
      values_ = tile.column<T>(operand);
      index_mask_ = ~std::size_t{0};
    } else {
      Lanes<T>(tile.value<T>(operand, 0)).store(repeated_);
    }
  }
  MSMSIM_LANES Lanes<T> operator[](std::size_t lane) const {
    return Lanes<T>::load(values_ + (lane & index_mask_));
  }

 private:
  HWY_ALIGN T repeated_[kWidth<T>];
  const T* values_ = repeated_;
  std::size_t index_mask_ = 0;
};

template <class T>
MSMSIM_LANES Source<T> source_at(const Tile& tile, std::uint32_t site, std::size_t lane) {
  if (tile.ids == nullptr) {
    return {tile.key.key, Words<T>::counting_from(tile.first + lane), tile.key.salt, tile.visit,
            site};
  }
  return {tile.key.key, Words<T>::load(tile.ids + tile.first + lane),
          Words<T>::load(tile.replicates + tile.first + lane), tile.visit, site};
}

// The first two words of each individual's own call, from whole vectors whatever the precision.
HWY_NOINLINE void fill_path_words(const Tile& tile, std::uint32_t site, std::uint32_t* high,
                                  std::uint32_t* low) {
  for (std::size_t i = 0, count = tile.count; i < count; i += 2 * kWidth<float>) {
    const std::size_t next = i + kWidth<float>;
    Block<float> blocks[] = {source_at<float>(tile, site, i).counter(),
                             source_at<float>(tile, site, next).counter()};
    philox(blocks, tile.key.key);
    blocks[0].x.store(high + i), blocks[0].y.store(low + i);
    blocks[1].x.store(high + next), blocks[1].y.store(low + next);
  }
}

template <class T>
HWY_NOINLINE void fill_tails(const Tile& tile, std::uint32_t site, T* tails) {
  HWY_ALIGN std::uint32_t high[kTileLanes];
  HWY_ALIGN std::uint32_t low[kTileLanes];
  const std::size_t count = tile.count;
  if (tile.ids == nullptr) {
    fill_words(tile.key, tile.visit, site, tile.first, count, high);
  } else {
    fill_path_words(tile, site, high, low);
  }
  for (std::size_t i = 0; i < count; i += kWidth<T>) {
    signed_tail<T>(Words<T>::load(high + i), Words<T>::load((kSingle<T> ? high : low) + i))
        .store(tails + i);
  }
}

// Two short loops overlap their iterations far better than one long one.
template <class T>
HWY_NOINLINE void tails_to_normals(T* values, std::size_t count) {
  HWY_ALIGN T depths[kTileLanes];
  for (std::size_t i = 0; i < count; i += kWidth<T>) {
    tail_depth(abs(Lanes<T>::load(values + i))).store(depths + i);
  }
  for (std::size_t i = 0; i < count; i += kWidth<T>) {
    standard_normal(Lanes<T>::load(values + i), Lanes<T>::load(depths + i)).store(values + i);
  }
}

template <Op kOp, class T>
HWY_NOINLINE void run(const Instruction& instruction, const Tile& tile) {
  const Input<T> a(tile, instruction.a);
  const Input<T> b(tile, instruction.b);
  T* result = tile.column<T>(instruction.result);
  const std::size_t count = tile.count;
  if constexpr (is_direct_draw(kOp)) {
    HWY_ALIGN T tails[kTileLanes];
    fill_tails(tile, instruction.site, tails);
    if constexpr (takes_normal(kOp)) tails_to_normals(tails, count);
    for (std::size_t i = 0; i < count; i += kWidth<T>) {
      apply<kOp>(a[i], b[i], Lanes<T>::load(tails + i)).store(result + i);
    }
  } else if constexpr (is_draw(kOp)) {
    const Input<T> c(tile, instruction.c);
    for (std::size_t i = 0; i < count; i += kWidth<T>) {
      draw_by_rejection<kOp>(a[i], b[i], c[i], source_at<T>(tile, instruction.site, i))
          .store(result + i);
    }
  } else {
    const Input<T> c(tile, instruction.c);
    for (std::size_t i = 0; i < count; i += kWidth<T>) {
      apply<kOp>(a[i], b[i], c[i]).store(result + i);
    }
  }
}

// Products are rounded before they are added, so that 0.1*L - 0.1*L is 0.
HWY_NOINLINE void run_path_linear(const Instruction& instruction, const Tile& tile) {
  const Term* terms = &tile.program->terms[instruction.first_term];
  const auto* intercepts = tile.column<float>(instruction.a);
  auto* result = tile.column<float>(instruction.result);
  const std::size_t count = tile.count;
  for (std::uint32_t t = 0; t < instruction.term_count; ++t) {
    const auto* factors = tile.column<float>(terms[t].factor);
    const auto* values = tile.column<float>(terms[t].value);
    const float* before = t == 0 ? intercepts : result;
    for (std::size_t i = 0; i < count; i += kWidth<float>) {
      using Floats = Lanes<float>;
      (Floats::load(before + i) + Floats::load(factors + i) * Floats::load(values + i))
          .store(result + i);
    }
  }
}

// Adds kTerms terms in one pass, to `before` or, if that is null, to the intercept.
template <std::size_t kTerms>
MSMSIM_LANES void add_terms(const Term* terms, const Tile& tile, float intercept,
                            const float* before, float* sums) {
  const float* values[kTerms];
  float factors[kTerms];
  for (std::size_t t = 0; t < kTerms; ++t) {
    values[t] = tile.column<float>(terms[t].value);
    factors[t] = tile.value<float>(terms[t].factor, 0);
  }
  for (std::size_t i = 0, count = tile.count; i < count; i += kWidth<float>) {
    Lanes<float> sum = before == nullptr ? intercept : Lanes<float>::load(before + i);
    MSMSIM_UNROLL
    for (std::size_t t = 0; t < kTerms; ++t) {
      sum = sum + factors[t] * Lanes<float>::load(values[t] + i);
    }
    sum.store(sums + i);
  }
}

// The same sums as a path's, where the factors are coefficients.
HWY_NOINLINE void run_cohort_linear(const Instruction& instruction, const Tile& tile) {
  HWY_ALIGN float partial[kTileLanes];
  const Term* terms = &tile.program->terms[instruction.first_term];
  const auto intercept = tile.value<float>(instruction.a, 0);
  const float* before = nullptr;
  std::uint32_t left = instruction.term_count;
  // The result may be one of the terms, so only the last pass writes it.
  for (; left > 4; left -= 4, terms += 4, before = partial) {
    add_terms<4>(terms, tile, intercept, before, partial);
  }
  auto* result = tile.column<float>(instruction.result);
  switch (left) {
    case 1: return add_terms<1>(terms, tile, intercept, before, result);
    case 2: return add_terms<2>(terms, tile, intercept, before, result);
    case 3: return add_terms<3>(terms, tile, intercept, before, result);
    default: return add_terms<4>(terms, tile, intercept, before, result);
  }
}

using HalfTag = hn::Rebind<float, Tag<double>>;

MSMSIM_LANES hn::Vec<HalfTag> to_single(Lanes<double> x) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  // Here Highway would turn infinity, or an overflow, into the largest float.
  double values[kWidth<double>];
  float singles[kWidth<double>];
  x.store(values);
  for (std::size_t i = 0; i < kWidth<double>; ++i) singles[i] = static_cast<float>(values[i]);
  return hn::LoadU(HalfTag(), singles);
#else
  return hn::DemoteTo(HalfTag(), x.raw);
#endif
}

HWY_NOINLINE void run_narrow(const Instruction& instruction, const Tile& tile) {
  const Input<double> a(tile, instruction.a);
  auto* result = tile.column<float>(instruction.result);
  for (std::size_t i = 0; i < tile.count; i += kWidth<double>) {
    hn::StoreU(to_single(a[i]), HalfTag(), result + i);
  }
}

// The number of 6 to 9 digits that rounds to the single-precision x. Powers of ten are exact up to
// 1e22, so sizes below 1e-13 stay as they are, like whole numbers.
MSMSIM_LANES Lanes<double> shortest_decimal(Lanes<double> x) {
  Mask<double> open = abs(x) > 1e-13 && abs(x) < kAllWhole<float> && !(round(x) == x);
  if (!any(open)) return x;
  Lanes<double> scale = 1;
  for (const double step : {1e16, 1e8, 1e4, 1e2, 1e1}) {
    scale = select(abs(x) * scale < 1e6 / step, scale * step, scale);
  }
  Lanes<double> result = x;
  for (int digits = 6; digits <= 9; ++digits, scale = scale * 10) {
    const Lanes<double> decimal = round(x * scale) / scale;
    const Mask<double> same = x == hn::PromoteTo(Tag<double>(), to_single(decimal));
    result = select(open && same, decimal, result);
    open = open && !same;
  }
  return result;
}

HWY_NOINLINE void run_widen(const Instruction& instruction, const Tile& tile) {
  const auto* values = tile.column<float>(instruction.a);
  auto* result = tile.column<double>(instruction.result);
  for (std::size_t i = 0; i < tile.count; i += kWidth<double>) {
    shortest_decimal(hn::PromoteTo(Tag<double>(), hn::LoadU(HalfTag(), values + i)))
        .store(result + i);
  }
}

template <class T>
HWY_NOINLINE void run_look_up(const Instruction& instruction, const Tile& tile) {
  const double* cells = tile.program->cells.data() + instruction.site;
  const T* rows = tile.column<T>(instruction.a);
  T* result = tile.column<T>(instruction.result);
  for (std::size_t i = 0; i < tile.count; ++i) {
    result[i] = static_cast<T>(cells[static_cast<std::int32_t>(rows[i])]);
  }
}

// Each id has a random key, and a place is the number of smaller keys in the block.
HWY_NOINLINE void run_place_in_block(const Instruction& instruction, const Tile& tile) {
  using Ids = Words<float>;
  const auto size = static_cast<std::uint32_t>(tile.value<double>(instruction.a, 0));
  auto* result = tile.column<double>(instruction.result);
  HWY_ALIGN std::uint32_t high[kWidth<float>];
  HWY_ALIGN std::uint32_t low[kWidth<float>];
  std::vector<std::uint64_t> keys(size);
  std::optional<std::pair<std::uint32_t, std::uint32_t>> known;
  for (std::size_t i = 0; i < tile.count; ++i) {
    const std::uint32_t index = tile.ids[tile.first + i] - 1;
    const std::uint32_t own = index % size;
    const std::pair block(index - own, tile.replicates[tile.first + i]);
    for (std::uint32_t first = 0; block != known && first < size; first += kWidth<float>) {
      const Block<float> words =
          Source<float>{tile.key.key, Ids::counting_from(block.first + first), block.second, 0,
                        instruction.site}
              .block();
      words.x.store(high), words.y.store(low);
      for (std::size_t j = 0; j < kWidth<float> && first + j < size; ++j) {
        keys[first + j] = std::uint64_t{high[j]} << 32 | low[j];
      }
    }
    known = block;
    std::uint32_t place = 0;
    for (std::uint32_t j = 0; j < size; ++j) {
      place += keys[j] < keys[own] || (keys[j] == keys[own] && j < own) ? 1 : 0;
    }
    result[i] = place;
  }
}

template <class T>
HWY_NOINLINE bool check(const Instruction& instruction, const Tile& tile) {
  const T* values = tile.column<T>(instruction.result);
  const std::size_t count = tile.count;
  // The sum is finite if every value is. The lanes past the tile's end may cause a second look.
  Lanes<T> sums[] = {0, 0, 0, 0};
  std::size_t first = 0;
  for (; first + 3 * kWidth<T> < count; first += 4 * kWidth<T>) {
    MSMSIM_UNROLL
    for (std::size_t j = 0; j < 4; ++j)
      sums[j] = sums[j] + Lanes<T>::load(values + first + j * kWidth<T>);
  }
  for (; first < count; first += kWidth<T>) sums[0] = sums[0] + Lanes<T>::load(values + first);
  if (!any(!is_finite((sums[0] + sums[1]) + (sums[2] + sums[3])))) return true;
  bool sound = true;
  for (std::size_t i = 0; i < count; ++i) {
    if (instruction.check == Check::finite ? std::isfinite(values[i]) : !std::isnan(values[i])) {
      continue;
    }
    tile.faults[i] = 1;
    sound = false;
  }
  return sound;
}

template <class T>
bool step(const Instruction& instruction, const Tile& tile) {
  switch (instruction.op) {
#define MSMSIM_CASE(name) \
  case Op::name: run<Op::name, T>(instruction, tile); break;
    MSMSIM_CHEAP_OPS(MSMSIM_CASE)
    MSMSIM_COSTLY_OPS(MSMSIM_CASE)
    MSMSIM_DIRECT_DRAWS(MSMSIM_CASE)
    MSMSIM_REJECTION_DRAWS(MSMSIM_CASE)
#undef MSMSIM_CASE
    case Op::linear:
      (tile.ids == nullptr ? run_cohort_linear : run_path_linear)(instruction, tile);
      break;
    case Op::narrow: run_narrow(instruction, tile); break;
    case Op::widen: run_widen(instruction, tile); break;
    case Op::look_up: run_look_up<T>(instruction, tile); break;
    case Op::place_in_block: run_place_in_block(instruction, tile); break;
  }
  return instruction.check == Check::none || check<T>(instruction, tile);
}

bool execute(const Instruction* code, std::size_t length, const Tile& tile) {
  bool sound = true;
  for (std::size_t i = 0; i < length; ++i) {
    sound &= code[i].single ? step<float>(code[i], tile) : step<double>(code[i], tile);
  }
  return sound;
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(execute);

bool execute(std::span<const Instruction> code, const Tile& tile) {
  return HWY_DYNAMIC_DISPATCH(execute)(code.data(), code.size(), tile);
}
}  // namespace msmsim::cpu
#endif
