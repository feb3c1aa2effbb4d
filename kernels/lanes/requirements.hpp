// What shared.inl needs from outside the namespace that it is included in.
#pragma once
#include <cstdint>
#include <limits>
#include <type_traits>

#include "kernels/address.hpp"
#include "kernels/cohort.hpp"
#include "kernels/fused.hpp"
#include "kernels/portable.hpp"
#include "kernels/program.hpp"

namespace msmsim {

template <class N>
concept Number = std::is_arithmetic_v<N>;

template <class V>
using Same = std::type_identity_t<V>;

template <class T>
constexpr bool kSingle = std::is_same_v<T, float>;

template <class T>
using Unsigned = std::conditional_t<kSingle<T>, std::uint32_t, std::uint64_t>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

}  // namespace msmsim
