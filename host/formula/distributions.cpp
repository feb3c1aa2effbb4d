#include "host/formula/distributions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace msmsim {
namespace {

using Arguments = std::span<const Value>;
using Invalid = const InvalidArguments&;

constexpr std::array<std::string_view, 2> named(std::string_view first,
                                                std::string_view second = "") {
  return {first, second};
}

// a log(b), which is 0 where a is.
Value times_log(Value a, Value b) { return select(a, a * b.apply(Op::log), a); }
Value log_gamma(Value x) { return x.apply(Op::log_gamma); }
Value log_factorial(Value x) { return log_gamma(x + 1); }
Value exp_of(Value x) { return x.apply(Op::exp); }

// A draw without any spread has the chance 1.
Value unless_certain(Value spread, Value density, Value x) {
  return select(spread, density, x.equals(x));
}

Value normal_density(Value x, Value mean, Value sd) {
  constexpr double kRootTwoPi = 2.5066282746310005;
  const Value z = (x - mean) / sd;
  return unless_certain(sd, exp_of(z * z * -0.5) / (sd * kRootTwoPi), x);
}

Value categorical_chance(Value x, Arguments weights) {
  Value chosen = x.constant(0);
  Value whole = chosen;
  for (std::size_t level = 0; level < weights.size(); ++level) {
    chosen = chosen + weights[level] * x.equals(x.constant(static_cast<double>(level)));
    whole = whole + weights[level];
  }
  return chosen / whole;
}

Value categorical_mean(Arguments weights) {
  Value sum = weights[0].constant(0);
  Value whole = sum;
  for (std::size_t level = 0; level < weights.size(); ++level) {
    sum = sum + weights[level] * static_cast<double>(level);
    whole = whole + weights[level];
  }
  return sum / whole;
}

// The level is the number of cumulative shares that a uniform has reached.
Value categorical_draw(const DrawSite& site, Arguments weights) {
  std::vector<Value> sums;
  for (const Value weight : weights) {
    const Value valid = weight.apply(Op::need_weight);
    sums.push_back(sums.empty() ? valid : sums.back() + valid);
  }
  const Value whole = sums.back().apply(Op::need_total);
  const Value uniform = site.draw(Op::uniform, whole.constant(0), whole.constant(1));
  // The last share is 1 and is never reached, but for a single weight it carries the checks.
  if (sums.size() > 1) sums.pop_back();
  std::optional<Value> level;
  for (const Value sum : sums) {
    const Value reached = (sum / whole).apply(Op::less_equal, uniform);
    level = level ? *level + reached : reached;
  }
  return *level;
}

Value blocked_draw(const DrawSite& site, Arguments values) {
  Value chosen = values[0];
  const Value size = chosen.constant(static_cast<double>(values.size()));
  const Value place = site.draw(Op::place_in_block, size, size);
  for (std::size_t i = 1; i < values.size(); ++i) {
    chosen = select(place.equals(place.constant(static_cast<double>(i))), values[i], chosen);
  }
  return chosen;
}

template <class Function>
Value mean_over(Arguments values, const Function& function) {
  Value sum = values[0].constant(0);
  for (const Value value : values) sum = sum + function(value);
  return sum / sum.constant(static_cast<double>(values.size()));
}

// -log(1 - pnorm(z)), from the smaller tail.
Value cumulative_hazard_at(Value z) {
  const Value tail = (0 - z.apply(Op::abs)).apply(Op::pnorm);
  return 0 - select(z < z.constant(0), (0 - tail).apply(Op::log1p), tail.apply(Op::log));
}

std::string negative_sd(Invalid given) {
  return given.second < 0 ? must_be("an sd", "0 or more", given.second_text) : "";
}

constexpr Distribution kDistributions[] = {
    {.name = "normal",
     .name_in_r = "rnorm",
     .sampler = Op::normal,
     .parameters = named("mean", "sd"),
     .support = Support::continuous,
     .density = [](Value x, Arguments a) { return normal_density(x, a[0], a[1]); },
     .mean = [](Arguments a) { return a[0]; },
     .complaint = negative_sd,
     .quantile = [](Value z, Arguments a) { return a[0] + a[1] * z; },
     .truncation = &kTruncatedNormal},
    {.name = "bernoulli",
     .name_in_r = "rbern",
     .sampler = Op::bernoulli,
     .parameters = named("p"),
     .support = Support::discrete,
     .density = [](Value x,
                   Arguments a) { return select(x, a[0] * x.equals(x.constant(1)), 1 - a[0]); },
     .mean = [](Arguments a) { return a[0]; },
     .complaint = [](Invalid a) { return must_be("a probability", "from 0 to 1", a.first_text); },
     .quantile = [](Value z, Arguments a) { return (0 - z) < a[0].apply(Op::qnorm); }},
    {.name = "uniform",
     .name_in_r = "runif",
     .sampler = Op::uniform,
     .parameters = named("min", "max"),
     .support = Support::continuous,
     .density =
         [](Value x, Arguments a) {
           return unless_certain(a[1] - a[0], x.constant(1) / (a[1] - a[0]), x);
         },
     .mean = [](Arguments a) { return (a[0] + a[1]) * 0.5; },
     .complaint =
         [](Invalid a) {
           return fmt::format("uniform() needs finite min <= max, but has {} and {}", a.first_text,
                              a.second_text);
         },
     .quantile = [](Value z, Arguments a) { return a[0] + (a[1] - a[0]) * z.apply(Op::pnorm); }},
    {.name = "exponential",
     .name_in_r = "rexp",
     .sampler = Op::exponential,
     .parameters = named("rate"),
     .support = Support::continuous,
     .density = [](Value x, Arguments a) { return a[0] * exp_of(0 - a[0] * x); },
     .mean = [](Arguments a) { return a[0].constant(1) / a[0]; },
     .complaint = [](Invalid a) { return must_be("a rate", "0 or more", a.first_text); },
     .quantile = [](Value z, Arguments a) { return cumulative_hazard_at(z) / a[0]; },
     .truncation = &kTruncatedExponential},
    {.name = "lognormal",
     .name_in_r = "rlnorm",
     .sampler = Op::lognormal,
     .parameters = named("meanlog", "sdlog"),
     .support = Support::continuous,
     .density =
         [](Value x, Arguments a) {
           return unless_certain(a[1], normal_density(x.apply(Op::log), a[0], a[1]) / x, x);
         },
     .mean = [](Arguments a) { return exp_of(a[0] + a[1] * a[1] * 0.5); },
     .complaint = negative_sd,
     .quantile = [](Value z, Arguments a) { return exp_of(a[0] + a[1] * z); },
     .truncation = &kTruncatedLognormal},
    {.name = "gamma",
     .name_in_r = "rgamma",
     .sampler = Op::gamma,
     .parameters = named("shape", "rate"),
     .support = Support::continuous,
     .density =
         [](Value x, Arguments a) {
           return exp_of(times_log(a[0], a[1]) + times_log(a[0] - 1, x) - a[1] * x -
                         log_gamma(a[0]));
         },
     .mean = [](Arguments a) { return a[0] / a[1]; },
     .complaint =
         [](Invalid a) {
           return a.first > 0 && std::isfinite(a.first)
                      ? must_be("a rate", "positive", a.second_text)
                      : must_be("a shape", "positive", a.first_text);
         },
     .truncation = &kTruncatedGamma},
    {.name = "beta",
     .name_in_r = "rbeta",
     .sampler = Op::beta,
     .parameters = named("a", "b"),
     .support = Support::continuous,
     .density =
         [](Value x, Arguments a) {
           const Value scale = log_gamma(a[0] + a[1]) - log_gamma(a[0]) - log_gamma(a[1]);
           return exp_of(times_log(a[0] - 1, x) + times_log(a[1] - 1, 1 - x) + scale);
         },
     .mean = [](Arguments a) { return a[0] / (a[0] + a[1]); },
     .complaint =
         [](Invalid a) {
           return fmt::format("beta() needs positive shapes, but has {} and {}", a.first_text,
                              a.second_text);
         }},
    {.name = "student_t",
     .name_in_r = "rt",
     .sampler = Op::student_t,
     .parameters = named("df"),
     .support = Support::continuous,
     .density =
         [](Value x, Arguments a) {
           const Value power = (a[0] + 1) * 0.5;
           const Value scale = log_gamma(power) - log_gamma(a[0] * 0.5) -
                               (a[0] * std::numbers::pi).apply(Op::log) * 0.5;
           return exp_of(scale - power * (x * x / a[0]).apply(Op::log1p));
         },
     .mean =
         [](Arguments a) {
           return select(a[0].constant(1) < a[0], a[0].constant(0), a[0].constant(NAN));
         },
     .complaint =
         [](Invalid a) {
           const bool is_valid = a.first > 0 && std::isfinite(a.first);
           return is_valid ? std::string() : must_be("df", "positive and finite", a.first_text);
         }},
    {.name = "poisson",
     .name_in_r = "rpois",
     .sampler = Op::poisson,
     .parameters = named("mean"),
     .support = Support::discrete,
     .density = [](Value x,
                   Arguments a) { return exp_of(times_log(x, a[0]) - a[0] - log_factorial(x)); },
     .mean = [](Arguments a) { return a[0]; },
     .complaint =
         [](Invalid a) {
           return must_be("a Poisson mean", "finite and not negative", a.first_text);
         }},
    {.name = "binomial",
     .name_in_r = "rbinom",
     .sampler = Op::binomial,
     .parameters = named("size", "p"),
     .support = Support::discrete,
     .density =
         [](Value x, Arguments a) {
           const Value ways = log_factorial(a[0]) - log_factorial(x) - log_factorial(a[0] - x);
           return exp_of(ways + times_log(x, a[1]) + times_log(a[0] - x, 1 - a[1]));
         },
     .mean = [](Arguments a) { return a[0] * a[1]; },
     .complaint =
         [](Invalid a) {
           const bool is_size =
               a.first >= 0 && a.first == std::floor(a.first) && std::isfinite(a.first);
           return is_size ? must_be("a probability", "from 0 to 1", a.second_text)
                          : must_be("a binomial size", "a whole number, 0 or more", a.first_text);
         }},
    {.name = "negative_binomial",
     .name_in_r = "rnbinom",
     .sampler = Op::negative_binomial,
     .parameters = named("mean", "size"),
     .support = Support::discrete,
     .density =
         [](Value x, Arguments a) {
           const Value ways = log_gamma(x + a[1]) - log_gamma(a[1]) - log_factorial(x);
           return exp_of(ways + times_log(x, a[0] / (a[0] + a[1])) -
                         a[1] * (a[0] / a[1]).apply(Op::log1p));
         },
     .mean = [](Arguments a) { return a[0]; },
     .complaint =
         [](Invalid a) {
           return a.second > 0 && std::isfinite(a.second)
                      ? must_be("a mean", "finite and not negative", a.first_text)
                      : must_be("a size", "positive and finite", a.second_text);
         }},
    {.name = "categorical",
     .name_in_r = "sample",
     .sampler = Op::uniform,
     .parameters = named("w0", "w1"),
     .support = Support::discrete,
     .density = categorical_chance,
     .mean = categorical_mean,
     .complaint = [](Invalid) { return std::string(); },
     .takes_any_number = true,
     .composed = categorical_draw},
    {.name = "blocked",
     .name_in_r = "block_ra",
     .sampler = Op::place_in_block,
     .parameters = named("v0", "v1"),
     .support = Support::discrete,
     .density = [](Value x,
                   Arguments a) { return mean_over(a, [&](Value v) { return x.equals(v); }); },
     .mean = [](Arguments a) { return mean_over(a, [](Value v) { return v; }); },
     .complaint = [](Invalid) { return std::string(); },
     .takes_any_number = true,
     .composed = blocked_draw},
};

constexpr bool has_row(Op sampler) {
  // No formula names these: bernoulli(expit()) in one step, a row of data, and the truncated draws.
  return sampler == Op::bernoulli_logit || sampler == Op::row || sampler == Op::normal_within ||
         sampler == Op::gamma_within ||
         std::ranges::any_of(kDistributions,
                             [&](const Distribution& row) { return *row.sampler == sampler; });
}

#define MSMSIM_NEEDS_ROW(name) static_assert(has_row(Op::name), #name " needs a row above");
MSMSIM_DIRECT_DRAWS(MSMSIM_NEEDS_ROW)
MSMSIM_REJECTION_DRAWS(MSMSIM_NEEDS_ROW)
#undef MSMSIM_NEEDS_ROW

template <class Test>
const Distribution* first_row_with(const Test& test) {
  const auto* found = std::ranges::find_if(kDistributions, test);
  return found == std::end(kDistributions) ? nullptr : found;
}

}  // namespace

std::span<const Distribution> distributions() { return kDistributions; }

const Distribution* find_distribution(std::string_view name) {
  return first_row_with([&](const Distribution& row) { return *row.name == name; });
}

const Distribution* find_distribution(Op sampler) {
  return first_row_with([&](const Distribution& row) { return *row.sampler == sampler; });
}

std::string must_be(std::string_view what, std::string_view range, std::string_view value) {
  return fmt::format("{} must be {}, but is {}", what, range, value);
}

}  // namespace msmsim
