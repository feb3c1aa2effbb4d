// The two tails are an incomplete beta function, which its continued fraction gives, and bisection
// finds the quantile. With many degrees of freedom, Fisher's expansion about the normal serves
// instead. Both are in Abramowitz and Stegun, as 26.5.8 and 26.7.5.
#include "host/fit/own/student.hpp"

#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// `rest` is 1 - x, without the rounding of a subtraction.
double incomplete_beta(double a, double b, double x, double rest) {
  if (x > (a + 1) / (a + b + 2)) return 1 - incomplete_beta(b, a, rest, x);
  constexpr int kTerms = 300;
  double fraction = 1;
  for (int term = kTerms; term > 0; --term) {
    const double m = std::floor(term / 2.0);
    const double above = term % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
    fraction = 1 + above * x / ((a + term - 1) * (a + term)) / fraction;
  }
  const double log_beta =
      evaluate(Op::log_gamma, a) + evaluate(Op::log_gamma, b) - evaluate(Op::log_gamma, a + b);
  return std::exp(a * std::log(x) + b * std::log(rest) - log_beta) / (a * fraction);
}

double both_tails(double t, double df) {
  return incomplete_beta(df / 2, 0.5, df / (df + t * t), t * t / (df + t * t));
}

}  // namespace

double critical_t(double level, double df) {
  const double z = evaluate(Op::qnorm, (1 + level) / 2);
  if (df > 1000) {
    const double s = z * z;
    const double first = (s + 1) / 4;
    const double second = ((5 * s + 16) * s + 3) / 96;
    const double third = (((3 * s + 19) * s + 17) * s - 15) / 384;
    return z * (1 + (first + (second + third / df) / df) / df);
  }
  double low = z;
  double high = 1e150;
  if (both_tails(high, df) > 1 - level) return HUGE_VAL;
  while (high > low * (1 + 1e-13)) {
    const double middle = std::sqrt(low * high);
    (both_tails(middle, df) > 1 - level ? low : high) = middle;
  }
  return high;
}

}  // namespace msmsim
