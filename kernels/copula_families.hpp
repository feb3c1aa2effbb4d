// The families of copula, and their parameters. No system maths library is involved, so that every
// machine finds the same values.
#pragma once
#include <algorithm>
#include <cstdint>
#include <numbers>

#include "kernels/evaluate.hpp"

namespace msmsim {

// The families beside the Gaussian: X(key, title). Each needs key_theta() below, and key_chance()
// in lanes/copulas.inl.
#define MSMSIM_THETA_COPULAS(X) X(clayton, "Clayton") X(gumbel, "Gumbel") X(frank, "Frank")

enum class CopulaFamily : std::uint8_t {
  gaussian,
#define MSMSIM_KEY(key, title) key,
  MSMSIM_THETA_COPULAS(MSMSIM_KEY)
#undef MSMSIM_KEY
};

// Where a rising function reaches the target, from below, to 1e-18 of `high`.
template <class Rising>
double bisect(const Rising& rising, double target, double high) {
  double low = 0;
  for (int step = 0; step < 60; ++step) {
    const double middle = low + (high - low) / 2;
    (rising(middle) < target ? low : high) = middle;
  }
  return low;
}

// Each gives theta for a Kendall's tau between 0 and 1.

inline double clayton_theta(double tau) { return 2 * tau / (1 - tau); }

inline double gumbel_theta(double tau) { return 1 / (1 - tau); }

// Tau is 1 - 4 (1 - D(theta)) / theta, where D is the first Debye function. Its error is under
// 2e-10.
inline double frank_theta(double tau) {
  const auto tau_of = [](double theta) {
    if (theta < 1) {
      const double s = theta * theta;
      return theta *
             (1. / 9 - s * (1. / 900 - s * (1. / 52920 - s * (1. / 2721600 - s / 131725440))));
    }
    const double decay = evaluate(Op::exp, -theta);
    double integral = std::numbers::pi * std::numbers::pi / 6;
    double power = decay;
    for (int n = 1; power > 1e-14; ++n, power *= decay) integral -= power * (theta + 1.0 / n) / n;
    return 1 - 4 * (1 - integral / theta) / theta;
  };
  return bisect(tau_of, tau, 4 / (1 - tau));
}

struct CopulaDescription {
  const char *key, *title;
  double (*theta)(double tau);  // null for the Gaussian
};

// In the order of CopulaFamily.
inline constexpr CopulaDescription kCopulas[] = {{"gaussian", "Gaussian", nullptr},
#define MSMSIM_ROW(key, title) {#key, title, key##_theta},
                                                 MSMSIM_THETA_COPULAS(MSMSIM_ROW)
#undef MSMSIM_ROW
};

inline const CopulaDescription& description_of(CopulaFamily family) {
  return kCopulas[static_cast<int>(family)];
}

// Not for the Gaussian. Tau is kept 1e-9 from 0 and 1e-7 from 1, where theta has only limits.
inline double theta_of_tau(CopulaFamily family, double tau) {
  return description_of(family).theta(std::clamp(tau, 1e-9, 1 - 1e-7));
}

}  // namespace msmsim
