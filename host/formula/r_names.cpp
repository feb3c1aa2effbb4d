#include "host/formula/r_names.hpp"

#include <fmt/format.h>

#include <map>
#include <string_view>

namespace msmsim {
namespace {

// The list has a space before and after each name.
bool is_listed(std::string_view name, std::string_view list) {
  return list.find(fmt::format(" {} ", name)) != std::string_view::npos;
}

bool is_distribution_function(std::string_view name) {
  return name.find_first_of("dpqr") == 0 &&
         is_listed(name.substr(1),
                   " beta binom cauchy chisq exp f gamma geom gompertz hyper llogis lnorm logis "
                   "multinom nbinom norm pois t unif weibull ");
}

bool is_other_r_function(std::string_view name) {
  return is_listed(
      name,
      " I Surv acos all any as.Date as.character as.double as.factor as.integer as.logical "
      "as.numeric asin atan atan2 between bs case_when cbind ceiling choose cluster cosh cospi "
      "cummax cummin cumprod cut diff digamma factor factorial findInterval frailty function "
      "if_else integrate interaction is.finite is.na lbeta lchoose lead length lfactorial lgamma "
      "logb mean median nsk offset ordered paste poly prod pspline quantile range rank rcs "
      "relevel rep rev ridge s scale sd seq shift sign signif sinh sinpi switch tan tanh "
      "trunc tt var which xor ");
}

}  // namespace

std::optional<std::string> hint_for_r_function(const std::string& name) {
  static const std::map<std::string, std::string_view> rewrites{
      {"if", "Write ifelse(test, yes, no)."},
      {"ln", "Write log(x) for the natural logarithm."},
      {"c", "Write pick(i, v0, v1, ...) to choose among values."},
      {"sum", "Accumulate with a variable, as in total = \"lag(total) + A\"."}};
  static const std::map<std::string, std::string_view> instead{
      {"tan", " Write sin(x)/cos(x)."},
      {"ceiling", " Write -floor(-x)."},
      {"if_else", " Write ifelse(test, yes, no)."},
      {"as.numeric", " TRUE is 1 without it."},
      {"as.integer", " TRUE is 1 without it."},
      {"plnorm", " Write pnorm((log(q) - meanlog)/sdlog)."},
      {"dlnorm", " Write dnorm(log(x), meanlog, sdlog)/x."},
      {"poly", " Write x + I(x^2) for raw powers."},
      {"cluster", " The key id names the column of the clusters."}};
  if (const auto rewrite = rewrites.find(name); rewrite != rewrites.end()) {
    return std::string(rewrite->second);
  }
  if (is_listed(name, " I Surv as.factor factor ns relevel strata ")) {
    return fmt::format("{}() may stand only in a regression, and not inside another function.",
                       name);
  }
  if (!is_distribution_function(name) && !is_other_r_function(name)) return {};
  const auto advice = instead.find(name);
  return fmt::format("msmsim does not have R's {}().{}", name,
                     advice == instead.end() ? "" : advice->second);
}

std::optional<std::string> hint_for_r_constant(const std::string& name) {
  if (name == "T" || name == "F") {
    return fmt::format("If you mean {}, write it in full.{}", name == "T" ? "TRUE" : "FALSE",
                       name == "T" ? " The time is a small t." : "");
  }
  if (!is_listed(name, " NA NA_integer_ NA_real_ NaN NULL Inf ")) return {};
  return fmt::format("msmsim does not have R's {}: every value must be a finite number.", name);
}

}  // namespace msmsim
