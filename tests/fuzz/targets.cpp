#include "tests/fuzz/targets.hpp"

#include <algorithm>

#include "host/analysis/fit.hpp"
#include "host/io/text_file.hpp"
#include "host/model/compile.hpp"
#include "host/model/describe.hpp"
#include "host/model/parse.hpp"
#include "host/study/study_file.hpp"

namespace msmsim::fuzz {
namespace {

template <class Work>
bool accepts(const Work& work) {
  try {
    work();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

Expression parsed(std::string_view text) {
  const auto source = make_source("formula", text);
  return parse_expression(source->text, {source, 0, source->text.size()});
}

void compile_in_each_place(const Expression& formula) {
  static const Model plain = parse_model(make_source("model", R"toml(
    visits = 3
    parameters.b = 2
    baseline.X = "normal(0, 1)"
    confounders.L = "normal(X, 1)"
    treatments.A = "bernoulli(expit(L))"
    outcome = {hazard = 0.1, risk_score = "L", rho = -0.5})toml"));
  for (int place = 0; place < 4; ++place) {
    Model model = plain;
    Expression* places[] = {&model.variables[1].value, &model.variables[2].value,
                            &model.outcome.risk.formula, &model.outcome.ranking};
    *places[place] = formula;
    accepts([&] { describe(compile(check(model), place == 1).model); });
  }
}

Frame read_in_pieces(std::string_view bytes, std::size_t size, const AnalysisPlan& plan) {
  const auto next = [&] {
    const std::string_view piece = bytes.substr(0, size);
    bytes.remove_prefix(piece.size());
    return piece;
  };
  return read_data("data", next, plan.columns());
}

}  // namespace

bool try_formula(std::string_view bytes) {
  const auto source = make_source("formula", bytes);
  const bool as_terms = accepts([&] {
    parse_terms(source->text, {source, 0, source->text.size()});
  });
  const bool as_study = accepts([&] { parse_study(source); });
  const bool as_model = accepts([&] { compile(check(parse_model(source))); });
  Expression formula;
  if (!accepts([&] { formula = parsed(bytes); })) return as_terms || as_study || as_model;
  const std::string printed = to_string(formula);
  // Printing may add brackets, and so pass the limit on nesting.
  accepts([&] { require(to_string(parsed(printed)) == printed, "a formula prints as it reads"); });
  compile_in_each_place(formula);
  return true;
}

bool try_data(std::string_view bytes) {
  static const AnalysisPlan plans[] = {
      parse_study(make_source("study",
                              "analysis = {family = 'cox', terms = 'A + factor(X)', denominator = "
                              "'A ~ lag(A)', bootstrap = 2}"))
          .analysis,
      parse_study(make_source("study", "analysis = {family = 'cloglog', terms = 'A*X'}")).analysis};
  bool accepted = false;
  for (const AnalysisPlan& plan : plans) {
    Frame whole;
    if (!accepts([&] { whole = read_in_pieces(bytes, bytes.size(), plan); })) continue;
    require(to_csv(read_in_pieces(bytes, 13, plan)) == to_csv(whole), "the pieces do not matter");
    accepted |= accepts([&] { fit_data(whole, "data", plan, 1, 0); });
  }
  return accepted;
}

}  // namespace msmsim::fuzz
