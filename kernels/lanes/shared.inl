// The one definition of every function and draw. A back end defines Lanes, Bits and a few
// primitives, then includes this file in its own namespace. Nothing here uses more than add,
// multiply, explicit fma, divide and square root, so all back ends round alike.
// clang-format off
#include "kernels/lanes/arithmetic.inl"
#include "kernels/lanes/elementary.inl"
#include "kernels/lanes/fits.inl"
#include "kernels/lanes/special.inl"
#include "kernels/lanes/random.inl"
#include "kernels/lanes/draws.inl"
#include "kernels/lanes/counts.inl"
#include "kernels/lanes/truncated.inl"
#include "kernels/lanes/operations.inl"
#include "kernels/lanes/copulas.inl"
#include "kernels/lanes/ranks.inl"
// clang-format on
