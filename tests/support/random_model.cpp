#include "tests/support/random_model.hpp"

#include <fmt/format.h>

#include <cmath>

#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

double clear_of(double jump, double x) { return std::abs(x - jump) < 1e-3 ? NAN : x; }
double step_at(double jump, double x) { return (clear_of(jump, x) - x) + (x > jump ? 1 : 0); }
double squashed(double x) { return 1 / (1 + std::exp(-x)); }

struct Form {
  const char* text;
  double (*value)(double, double, double);
};

// clang-format off
constexpr Form kForms[] = {
    {"({0} + {1})", [](double a, double b, double) { return a + b; }},
    {"({0} - 0.3*{1} + {2}/2)", [](double a, double b, double c) { return a - 0.3 * b + c / 2; }},
    {"(0.5*({0} - {1})*expit({2}))", [](double a, double b, double c) { return 0.5 * (a - b) * squashed(c); }},
    {"({0}/(1 + {1}^2))", [](double a, double b, double) { return a / (1 + b * b); }},
    {"(-{0}*{1}/4)", [](double a, double b, double) { return -a * b / 4; }},
    {"exp(-abs({0}))", [](double a, double, double) { return std::exp(-std::abs(a)); }},
    {"expm1(pnorm({0}))", [](double a, double, double) { return std::isnan(a) ? a : std::expm1(normal_cdf(a)); }},
    {"log1p({0}**2)", [](double a, double, double) { return std::log1p(a * a); }},
    {"log(sqrt(1 + abs({0})))", [](double a, double, double) { return std::log(1 + std::abs(a)) / 2; }},
    {"logit(0.2 + plogis({0})/2)", [](double a, double, double) { const double p = 0.2 + squashed(a) / 2; return std::log(p / (1 - p)); }},
    {"qnorm(0.2 + expit({0})/2)", [](double a, double, double) { return std::isnan(a) ? a : normal_quantile(0.2 + squashed(a) / 2); }},
    {"((1 + abs({0}))^expit({1}))", [](double a, double b, double) { return std::pow(1 + std::abs(a), squashed(b)) + 0 * b; }},
    {"min({0}, {1}, {2})", [](double a, double b, double c) { return std::fmin(a, std::fmin(b, c)) + 0 * (a + b + c); }},
    {"pmax({0}, {1})", [](double a, double b, double) { return std::fmax(a, b) + 0 * (a + b); }},
    {"ifelse({0} > 0.123, {1}, {2})", [](double a, double b, double c) { return 0 * step_at(0.123, a) + (a > 0.123 ? b : c); }},
    {"({0} <= 0.321 & !({1} < 0.213) | {2} >= 1.23)", [](double a, double b, double c) { const double sum = (1 - step_at(0.321, a)) * step_at(0.213, b) + step_at(1.23, c); return sum > 1 ? 1 : sum; }},
    {"pick(({0} > 0.123) + ({0} > 1.23), {1}, {2}, 2)", [](double a, double b, double c) { const double i = step_at(0.123, a) + step_at(1.23, a); return i == 0 ? b : i == 1 ? c : i; }},
    {"floor({0} + 0.123)", [](double a, double, double) { return std::floor(clear_of(std::round(a + 0.123), a + 0.123)); }},
    {"round({0} + 0.123)", [](double a, double, double) { return std::floor(clear_of(std::round(a + 0.623), a + 0.623)); }},
    {"(({0} + 0.123) %% 1)", [](double a, double, double) { return a + 0.123 - std::floor(clear_of(std::round(a + 0.123), a + 0.123)); }}};
// clang-format on

}  // namespace

RandomFormula RandomModels::formula(const std::vector<std::string>& names, int depth) {
  if (depth > 0 && below(6) > 0) {
    const Form& form = kForms[below(std::size(kForms))];
    const RandomFormula a = formula(names, depth - 1);
    const RandomFormula b = formula(names, depth - 1);
    const RandomFormula c = formula(names, depth - 1);
    return {fmt::format(fmt::runtime(form.text), a.text, b.text, c.text),
            [=](const Bindings& at) { return form.value(a.value(at), b.value(at), c.value(at)); }};
  }
  if (below(5) == 0) {
    const double number = static_cast<double>(below(9)) / 4;
    return {fmt::format("{}", number), [number](const Bindings&) { return number; }};
  }
  const std::string& name = names[below(names.size())];
  return {name, [name](const Bindings& at) { return at.at(name); }};
}

std::string RandomModels::draw(const std::vector<std::string>& names) {
  constexpr const char* kDraws[] = {"normal({}, 1)",
                                    "bernoulli(expit({}))",
                                    "uniform(-1, expit({}))",
                                    "exponential(1 + expit({}))",
                                    "lognormal(expit({}), 0.3)",
                                    "gamma(0.5 + expit({}), 2)",
                                    "beta(0.5 + expit({}), 2)",
                                    "poisson(3*expit({}))",
                                    "binomial(3, expit({}))",
                                    "categorical(1, expit({}), 1)",
                                    "{}"};
  const char* chosen = kDraws[below(std::size(kDraws))];
  return fmt::format(fmt::runtime(chosen), "3*expit(" + formula(names, 2).text + ") - 1");
}

std::string RandomModels::model() {
  std::string text = fmt::format("visits = {}\nparameters.b = 0.7\n", 2 + below(4));
  std::vector<std::string> names{"b"};
  const auto add = [&](const std::string& table, const std::string& name) {
    text += fmt::format("{}.{} = '{}'\n", table, name, draw(names));
    names.push_back(name);
  };
  add("baseline", "X");
  add("background", "B");
  names.insert(names.end(), {"k", "lag(A)", "lag(L)", "lag(M, 2)"});
  add("confounders", "L");
  add("confounders", "M");
  add("treatments", "A");
  const bool is_hazard = below(2) == 0;
  const std::string msm = formula({"X", "A", "lag(A)", "k", "b"}, 2).text;
  text += fmt::format("outcome.{} = '0.05 + 0.3*expit({})'\n", is_hazard ? "hazard" : "probability",
                      msm);
  text += fmt::format("outcome.risk_score = 'L + {}'\n", formula(names, 2).text);
  text += fmt::format("outcome.rho = -{}\n", static_cast<double>(below(5)) / 4);
  if (below(2) == 0) {
    text += fmt::format("censoring.probability = '0.2*expit({})'\n", formula(names, 1).text);
  }
  text += fmt::format("matches.size = {}\n", 2 + below(80));
  return text + (below(4) == 0 ? "matches.replace = false\n" : "");
}

}  // namespace msmsim::test
