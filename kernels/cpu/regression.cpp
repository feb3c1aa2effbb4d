#include "kernels/cpu/regression.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/regression.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using Reals = Lanes<double>;
constexpr std::size_t kStep = kWidth<double>;
static_assert(kGroup % kStep == 0);

MSMSIM_LANES std::size_t whole_groups(std::size_t count) {
  return (count + kGroup - 1) / kGroup * kGroup;
}

MSMSIM_LANES Reals within(std::size_t row, std::size_t count, Reals values) {
  return row + kStep <= count
             ? values
             : select(first_lanes<double>(row < count ? count - row : 0), values, 0);
}

MSMSIM_LANES double total(const double* parts) {
  return ((parts[0] + parts[4]) + (parts[2] + parts[6])) +
         ((parts[1] + parts[5]) + (parts[3] + parts[7]));
}

void linear_predictor(const Columns& x, const double* coefficients, double offset, double* out) {
  const auto [values, stride, columns, rows] = x;
  std::size_t row = 0;
  // Four sums at once hide their latency.
  for (; row + 4 * kStep <= rows; row += 4 * kStep) {
    Reals sums[] = {offset, offset, offset, offset};
    for (std::size_t j = 0; j < columns; ++j) {
      MSMSIM_UNROLL
      for (std::size_t k = 0; k < 4; ++k) {
        sums[k] = fma(Reals::load(values + j * stride + row + k * kStep), coefficients[j], sums[k]);
      }
    }
    MSMSIM_UNROLL
    for (std::size_t k = 0; k < 4; ++k) sums[k].store(out + row + k * kStep);
  }
  for (; row < whole_groups(rows); row += kStep) {
    Reals sum = offset;
    for (std::size_t j = 0; j < columns; ++j) {
      sum = fma(Reals::load(values + j * stride + row), coefficients[j], sum);
    }
    within(row, rows, sum).store(out + row);
  }
}

struct Derivatives {
  Reals slope, curvature;
};

// The predictor's sign is turned so that the row had the event.
MSMSIM_LANES Derivatives logit_derivatives(Reals predictor) {
  const Reals odds = bounded_exp(at_most(predictor, 100));
  const Reals other = 1 / (odds + 1);
  return {other, odds * other * other};
}

MSMSIM_LANES Derivatives cloglog_derivatives(Reals predictor, bool event, bool expected) {
  const Reals hazard = bounded_exp(at_most(at_least(predictor, -100), 100));
  const Reals ratio = hazard / expm1(at_most(hazard, 700));
  const Reals observed = event ? at_least(ratio * (ratio + hazard - 1), 0) : hazard;
  return {event ? ratio : -hazard, expected ? ratio * hazard : observed};
}

void binary_derivatives(Curve curve, bool event, const double* predictors, const double* weights,
                        std::size_t count, double* slopes, double* curvatures) {
  const auto each = [&](const auto& derivatives, double sign) HWY_ATTR {
    for (std::size_t row = 0; row < whole_groups(count); row += kStep) {
      const Derivatives unit = derivatives(Reals::load(predictors + row) * sign);
      const Reals weight = within(row, count, Reals::load(weights + row));
      (unit.slope * weight * sign).store(slopes + row);
      (unit.curvature * weight).store(curvatures + row);
    }
  };
  if (curve == Curve::logit) {
    each([](Reals predictor) HWY_ATTR { return logit_derivatives(predictor); }, event ? 1 : -1);
  } else {
    each(
        [&](Reals predictor) HWY_ATTR {
          return cloglog_derivatives(predictor, event, curve == Curve::cloglog_expected);
        },
        1);
  }
}

void logistic_chances(bool event, bool inverted, std::size_t count, double* predictors) {
  for (std::size_t row = 0; row < whole_groups(count); row += kStep) {
    const Reals odds = bounded_exp(Reals::load(predictors + row) * (event ? -1 : 1));
    within(row, count, inverted ? odds + 1 : 1 / (odds + 1)).store(predictors + row);
  }
}

void weighted_risks(const double* weights, std::size_t count, double* predictors) {
  for (std::size_t row = 0; row < whole_groups(count); row += kStep) {
    const Reals risk = bounded_exp(at_most(at_least(Reals::load(predictors + row), -150), 150));
    within(row, count, risk * Reals::load(weights + row)).store(predictors + row);
  }
}

// Several columns at once hide the latency of their sums.
template <std::size_t kColumns, bool kHasB>
HWY_NOINLINE void add_some_products(const double* a, const double* b, const double* x,
                                    std::size_t stride, std::size_t rows, double* sums) {
  double parts[kColumns][kGroup];
  for (std::size_t part = 0; part < kGroup; part += kStep) {
    hn::Vec<Tag<double>> running[kColumns];
    MSMSIM_UNROLL
    for (auto& sum : running) sum = Reals(0).raw;
    const auto add = [&](std::size_t row, const auto& load) HWY_ATTR {
      const Reals factor = kHasB ? load(a + row) * load(b + row) : load(a + row);
      MSMSIM_UNROLL
      for (std::size_t j = 0; j < kColumns; ++j) {
        running[j] = fma(factor, load(x + j * stride + row), running[j]).raw;
      }
    };
    std::size_t row = part;
    for (; row + kStep <= rows; row += kGroup) {
      add(row, [](const double* from) HWY_ATTR { return Reals::load(from); });
    }
    if (row < rows) {
      add(row, [&](const double* from) HWY_ATTR { return within(row, rows, Reals::load(from)); });
    }
    MSMSIM_UNROLL
    for (std::size_t j = 0; j < kColumns; ++j) Reals(running[j]).store(parts[j] + part);
  }
  for (std::size_t j = 0; j < kColumns; ++j) sums[j] += total(parts[j]);
}

template <std::size_t kMost>
void add_last_products(const double* a, const double* b, Columns x, double* sums) {
  for (; x.columns >= kMost; x.columns -= kMost, x.values += kMost * x.stride, sums += kMost) {
    (b != nullptr ? add_some_products<kMost, true>
                  : add_some_products<kMost, false>)(a, b, x.values, x.stride, x.rows, sums);
  }
  if constexpr (kMost > 1) add_last_products<kMost - 1>(a, b, x, sums);
}

void add_products(const double* a, const double* b, const Columns& x, double* sums) {
  add_last_products<6>(a, b, x, sums);
}

double sum_of(const double* values, std::size_t count) {
  double parts[kGroup];
  for (std::size_t part = 0; part < kGroup; part += kStep) {
    Reals sum = 0;
    for (std::size_t row = part; row < count; row += kGroup) {
      sum = sum + within(row, count, Reals::load(values + row));
    }
    sum.store(parts + part);
  }
  return total(parts);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(linear_predictor);
HWY_EXPORT(binary_derivatives);
HWY_EXPORT(logistic_chances);
HWY_EXPORT(weighted_risks);
HWY_EXPORT(add_products);
HWY_EXPORT(sum_of);

void linear_predictor(const Columns& x, const double* coefficients, double offset, double* out) {
  HWY_DYNAMIC_DISPATCH(linear_predictor)(x, coefficients, offset, out);
}

void binary_derivatives(Curve curve, bool event, const double* predictors, const double* weights,
                        std::size_t count, double* slopes, double* curvatures) {
  HWY_DYNAMIC_DISPATCH(binary_derivatives)
  (curve, event, predictors, weights, count, slopes, curvatures);
}

void logistic_chances(bool event, bool inverted, std::size_t count, double* predictors) {
  HWY_DYNAMIC_DISPATCH(logistic_chances)(event, inverted, count, predictors);
}

void weighted_risks(const double* weights, std::size_t count, double* predictors) {
  HWY_DYNAMIC_DISPATCH(weighted_risks)(weights, count, predictors);
}

void add_products(const double* a, const double* b, const Columns& x, double* sums) {
  HWY_DYNAMIC_DISPATCH(add_products)(a, b, x, sums);
}

double sum_of(const double* values, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(sum_of)(values, count);
}
}  // namespace msmsim::cpu
#endif
