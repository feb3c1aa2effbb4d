#include "kernels/evaluate.hpp"

#include <stdexcept>

#include "kernels/lanes/scalar.hpp"

namespace msmsim {

template <class T>
T evaluate(Op op, T a, T b, T c) {
  switch (op) {
#define MSMSIM_CASE(name) \
  case Op::name: return scalar::apply<Op::name, T>(a, b, c).raw;
    MSMSIM_CHEAP_OPS(MSMSIM_CASE)
    MSMSIM_COSTLY_OPS(MSMSIM_CASE)
#undef MSMSIM_CASE
    default: throw std::logic_error("this operation has no value outside a program");
  }
}

template float evaluate(Op, float, float, float);
template double evaluate(Op, double, double, double);

}  // namespace msmsim
