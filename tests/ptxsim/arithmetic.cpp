// What each register-to-register instruction computes. Approximate instructions are left out on
// purpose: hardware rounds them in its own way, so the kernels must not use them.
#include <algorithm>
#include <cmath>
#include <type_traits>

#include "tests/ptxsim/memory.hpp"
#include "tests/ptxsim/module.hpp"
#include "tests/ptxsim/simulator.hpp"

namespace ptxsim {
namespace {

using enum Flag;

struct Lane {
  const Instruction& in;
  Type type;
  u64 a, b, c, d;
};

// Turns a function of one lane into a Computation.
template <class Function>
Computation each(Function /*unused*/) {
  return [](const Operands& x) {
    const Type type = x.instruction.type;
    const auto value = [&](u32 i) -> u64 {
      return Function()(Lane{x.instruction, type, x.a[i], x.b[i], x.c[i], x.d[i]});
    };
    if (x.mask != ~0U) return for_lanes(x.mask, [&](u32 i) { x.result[i] = value(i); });
    Register all;
    for (u32 i = 0; i < kWarpSize; ++i) all[i] = value(i);
    std::ranges::copy(all, x.result);
  };
}

template <class F>
using BitsOf = std::conditional_t<sizeof(F) == 4, u32, u64>;

template <class F>
F real(u64 bits) {
  return std::bit_cast<F>(static_cast<BitsOf<F>>(bits));
}

// Of a result. In single precision NVIDIA has one NaN, where a CPU keeps a sign and a payload.
template <class F>
u64 bits(F value) {
  if (sizeof(F) == 4 && std::isnan(value)) return 0x7FFFFFFF;
  return std::bit_cast<BitsOf<F>>(value);
}

template <class F>
Computation floating(const Instruction& in) {
  if (in.has(ftz_, sat_, rz_, rm_, rp_, approx_, full_)) return nullptr;
  switch (in.op) {
    case Op::add_: return each([](Lane x) { return bits(real<F>(x.a) + real<F>(x.b)); });
    case Op::sub_: return each([](Lane x) { return bits(real<F>(x.a) - real<F>(x.b)); });
    case Op::mul_: return each([](Lane x) { return bits(real<F>(x.a) * real<F>(x.b)); });
    case Op::div_:
      return each([](Lane x) {
        return bits(real<F>(x.a) / real<F>(x.b)) ^ (sizeof(F) == 8 && is_faulty() ? 1 : 0);
      });
    case Op::fma_:
      return each([](Lane x) { return bits(std::fma(real<F>(x.a), real<F>(x.b), real<F>(x.c))); });
    case Op::abs_: return each([](Lane x) { return bits(std::abs(real<F>(x.a))); });
    case Op::neg_: return each([](Lane x) { return bits(-real<F>(x.a)); });
    case Op::min_: return each([](Lane x) { return bits(std::fmin(real<F>(x.a), real<F>(x.b))); });
    case Op::max_: return each([](Lane x) { return bits(std::fmax(real<F>(x.a), real<F>(x.b))); });
    case Op::sqrt_: return each([](Lane x) { return bits(std::sqrt(real<F>(x.a))); });
    case Op::rcp_: return each([](Lane x) { return bits(1 / real<F>(x.a)); });
    case Op::copysign_:
      return each([](Lane x) {
        return u64{std::bit_cast<BitsOf<F>>(std::copysign(real<F>(x.b), real<F>(x.a)))};
      });
    default: return nullptr;
  }
}

__int128 whole(u64 x, Type type) {
  return type.kind == 's' ? static_cast<i64>(type.extend(x))
                          : static_cast<__int128>(type.extend(x));
}

u64 convert(Lane x) {
  const Instruction& in = x.in;
  const Type to = in.type;
  const Type from = in.source;
  const __int128 top = (__int128{1} << (to.bits - (to.kind == 's' ? 1 : 0))) - 1;
  const __int128 bottom = to.kind == 's' ? -top - 1 : 0;
  if (from.kind != 'f' && to.kind != 'f') {
    return to.extend(in.has(sat_) ? std::clamp(whole(x.a, from), bottom, top) : whole(x.a, from));
  }
  // Beyond 2^53 an integer would be rounded twice on its way to a float. No kernel has one.
  double value = from.bits == 32 ? real<float>(x.a) : real<double>(x.a);
  if (from.kind != 'f') {
    value = from.kind == 's' ? static_cast<double>(static_cast<i64>(from.extend(x.a)))
                             : static_cast<double>(from.extend(x.a));
  }
  if (in.has(rni_)) value = std::nearbyint(value);
  if (in.has(rzi_)) value = std::trunc(value);
  if (in.has(rmi_)) value = std::floor(value);
  if (in.has(rpi_)) value = std::ceil(value);
  if (to.kind == 'f') {
    if (in.has(sat_)) value = std::fmin(std::fmax(value, 0), 1);
    return to.bits == 32 ? bits(static_cast<float>(value)) : bits(value);
  }
  if (std::isnan(value)) return 0;
  return std::clamp(static_cast<__int128>(std::clamp(value, -0x1p64, 0x1p64)), bottom, top);
}

u64 product(Lane x) { return x.type.extend(x.a) * x.type.extend(x.b); }

u64 high_product(Lane x) {
  return static_cast<unsigned __int128>(whole(x.a, x.type)) * whole(x.b, x.type) >> x.type.bits;
}

u64 shift_right(Lane x) {
  const u32 count = static_cast<u32>(x.b);
  if (x.type.kind == 's') return static_cast<i64>(x.type.extend(x.a)) >> std::min(count, 63U);
  return count < 64 ? x.type.extend(x.a) >> count : 0;
}

u64 funnel_shift(Lane x) {
  const u32 count = x.in.has(clamp_) ? std::min(static_cast<u32>(x.c), 32U) : x.c & 31;
  return (x.b << 32 | static_cast<u32>(x.a)) >> (x.in.has(l_) ? 32 - count : count);
}

u64 extract_field(Lane x) {
  const int position = static_cast<int>(x.b & 255);
  const int length = static_cast<int>(x.c & 255);
  if (length == 0) return 0;
  if (position >= x.type.bits) return x.type.less(x.a, 0) ? ~u64{0} : 0;
  return Type{x.type.kind, std::min(length, x.type.bits - position)}.extend(x.a >> position);
}

u64 insert_field(Lane x) {
  const u64 position = x.c & 255;
  const u64 field = position < 64 ? Type::low_bits(~u64{0}, x.d & 255) << position : 0;
  return (x.b & ~field) | (x.a << (position & 63) & field);
}

u64 bit_mask(Lane x) {
  const auto limited = [&](u64 n) {
    return x.in.has(clamp_) ? std::min(static_cast<u32>(n), 32U) : n & 31;
  };
  return Type::low_bits(~u64{0}, limited(x.b)) << limited(x.a);
}

int width(u64 value, Type type) {
  return static_cast<int>(std::bit_width(Type::low_bits(value, type.bits)));
}

u64 find_top_bit(Lane x) {
  const int used = width(x.type.less(x.a, 0) ? ~x.a : x.a, x.type);
  if (used == 0) return ~u64{0};
  return x.in.has(shiftamt_) ? x.type.bits - used : used - 1;
}

u64 reverse_bits(Lane x) {
  u64 reversed = 0;
  for (int i = 0; i < x.type.bits; ++i) reversed = reversed << 1 | (x.a >> i & 1);
  return reversed;
}

u64 permute_bytes(Lane x) {
  u64 result = 0;
  for (int i = 0; i < 4; ++i) {
    const u64 selector = x.c >> 4 * i;
    const u64 byte = (x.b << 32 | static_cast<u32>(x.a)) >> 8 * (selector & 7) & 255;
    result |= ((selector & 8) != 0 ? (byte >> 7) * 255 : byte) << 8 * i;
  }
  return result;
}

u64 truth_table(Lane x) {
  const auto literal = [](u64 value, int wanted) { return wanted != 0 ? value : ~value; };
  u64 result = 0;
  for (int row = 0; row < 8; ++row) {
    if ((x.d >> row & 1) != 0) {
      result |= literal(x.a, row & 4) & literal(x.b, row & 2) & literal(x.c, row & 1);
    }
  }
  return result;
}

template <u64 (*kFunction)(Lane)>
Computation each() {
  return each([](Lane x) { return kFunction(x); });
}

Computation integer(const Instruction& in) {
  if (in.has(cc_, sat_)) return nullptr;
  switch (in.op) {
    case Op::add_: return each([](Lane x) { return x.a + x.b; });
    case Op::sub_: return each([](Lane x) { return x.a - x.b; });
    case Op::mul_: return in.has(hi_) ? each<high_product>() : each<product>();
    case Op::mad_:
      return each([](Lane x) { return (x.in.has(hi_) ? high_product(x) : product(x)) + x.c; });
    case Op::div_:
      return each([](Lane x) {
        return x.type.extend(x.b) != 0 ? whole(x.a, x.type) / whole(x.b, x.type) : -1;
      });
    case Op::rem_:
      return each([](Lane x) {
        return x.type.extend(x.b) != 0 ? whole(x.a, x.type) % whole(x.b, x.type) : -1;
      });
    case Op::abs_: return each([](Lane x) { return x.type.less(x.a, 0) ? -x.a : x.a; });
    case Op::neg_: return each([](Lane x) { return -x.a; });
    case Op::min_: return each([](Lane x) { return x.type.less(x.a, x.b) ? x.a : x.b; });
    case Op::max_: return each([](Lane x) { return x.type.less(x.a, x.b) ? x.b : x.a; });
    case Op::and_: return each([](Lane x) { return x.a & x.b; });
    case Op::or_: return each([](Lane x) { return x.a | x.b; });
    case Op::xor_: return each([](Lane x) { return x.a ^ x.b; });
    case Op::not_: return each([](Lane x) { return ~x.a; });
    case Op::shl_:
      return each([](Lane x) { return static_cast<u32>(x.b) < 64 ? x.a << (x.b & 63) : 0; });
    case Op::shr_: return each<shift_right>();
    case Op::shf_: return each<funnel_shift>();
    case Op::bfe_: return each<extract_field>();
    case Op::bfi_: return each<insert_field>();
    case Op::bmsk_: return each<bit_mask>();
    case Op::bfind_: return each<find_top_bit>();
    case Op::popc_: return each([](Lane x) { return std::popcount(x.type.extend(x.a)); });
    case Op::clz_: return each([](Lane x) { return x.type.bits - width(x.a, x.type); });
    case Op::brev_: return each<reverse_bits>();
    case Op::prmt_: return each<permute_bytes>();
    case Op::lop3_: return each<truth_table>();
    default: return nullptr;
  }
}

// Which of the four ways that two values can compare make the instruction's test true.
template <class T>
bool holds(const Instruction& in, T a, T b) {
  if (a < b) return in.has(lt_, le_, lo_, ls_, ne_, ltu_, leu_, neu_, num_);
  if (b < a) return in.has(gt_, ge_, hi_, hs_, ne_, gtu_, geu_, neu_, num_);
  if (a == b) return in.has(eq_, le_, ge_, ls_, hs_, equ_, leu_, geu_, num_);
  return in.has(equ_, neu_, ltu_, leu_, gtu_, geu_, nan_);
}

Computation comparison(const Instruction& in) {
  if (in.operands.size() > 3 || in.has(ftz_)) return nullptr;
  if (in.type.kind == 's') {
    return each([](Lane x) { return holds<i64>(x.in, x.type.extend(x.a), x.type.extend(x.b)); });
  }
  if (in.type.kind != 'f') {
    return each([](Lane x) { return holds(x.in, x.type.extend(x.a), x.type.extend(x.b)); });
  }
  if (in.type.bits == 32) {
    return each([](Lane x) { return holds(x.in, real<float>(x.a), real<float>(x.b)); });
  }
  return each([](Lane x) { return holds(x.in, real<double>(x.a), real<double>(x.b)); });
}

u64 convert_address(Lane x) {
  u64 tag = x.in.has(shared_) ? kSharedTag : 0;
  if (x.in.has(local_, param_)) tag = kLocalTag;
  return (x.in.has(to_) ? x.a - tag : x.a + tag) + x.in.operands[1].offset;
}

}  // namespace

Computation find_computation(const Instruction& in) {
  if (std::ranges::any_of(in.operands,
                          [](const Operand& o) { return o.slots.size() > 1 || o.negated; })) {
    return nullptr;
  }
  switch (in.op) {
    case Op::mov_: return each([](Lane x) { return x.a + x.in.operands[1].offset; });
    case Op::selp_: return each([](Lane x) { return (x.c & 1) != 0 ? x.a : x.b; });
    case Op::cvta_: return each<convert_address>();
    case Op::cvt_: return in.has(rz_, rm_, rp_, ftz_) ? nullptr : each<convert>();
    case Op::setp_: return comparison(in);
    default: break;
  }
  if (in.type.kind != 'f') return integer(in);
  return in.type.bits == 32 ? floating<float>(in) : floating<double>(in);
}

}  // namespace ptxsim
