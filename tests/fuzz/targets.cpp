#include "tests/fuzz/targets.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "host/compile/compile.hpp"
#include "host/fit/estimators/fit.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/report/model/causal_graph.hpp"
#include "host/report/model/describe.hpp"
#include "host/report/typeset.hpp"
#include "host/tasks/study/file/study_file.hpp"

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
    MarginalOutcome outcome = *model.outcome.as<MarginalOutcome>();
    HazardRate msm{outcome.msm.formula()};
    Expression* places[] = {&model.variables[1].value, &model.variables[2].value, &msm.formula,
                            &outcome.score.formula};
    *places[place] = formula;
    outcome.msm = msm;
    model.outcome = outcome;
    accepts([&] {
      const auto compiled = compile(model, {.propensity = place == 1});
      describe(compiled->model);
      to_latex(mechanism_of(compiled->model), compiled->model);
      causal_graph_of(compiled->model);
    });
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

void fit_small_data(const std::shared_ptr<const Source>& study) {
  constexpr std::string_view kData =
      "id,visit,tstart,tstop,event,A,X,L,g,m\n1,0,0,1,0,0,1,0.5,a,1\n1,1,1,2,1,1,1,2,b,NA\n"
      "2,0,0,1,1,0,2,-1,b,3\n3,0,0,1,0,1,2,3,c,NA\n3,1,1,2,0,0,2,0,a,2\n4,0,0,0.5,1,1,3,1,c,1\n";
  for (AnalysisPlan& plan : plan_analyses(parse_study(study), nullptr)) {
    plan.bootstrap = std::min(plan.bootstrap, 2U);
    fit_data(read_in_pieces(kData, kData.size(), plan), "data", plan, 1, 0);
  }
}

}  // namespace

bool try_formula(std::string_view bytes) {
  const auto source = make_source("formula", bytes);
  const bool as_terms = accepts([&] {
    parse_terms(source->text, {source, 0, source->text.size()});
  });
  if (as_terms && source->text.find("'''") == std::string::npos) {
    for (const char* keys : {"family = 'cox'\nmissing = 'drop'", "family = 'logistic'"}) {
      accepts([&] {
        fit_small_data(make_source(
            "study", fmt::format("[analysis]\n{}\nterms = '''{}'''", keys, source->text)));
      });
    }
  }
  const bool as_study = accepts([&] { parse_study(source); });
  if (as_study) accepts([&] { fit_small_data(source); });
  const bool as_model = accepts([&] { compile(parse_model(source)); });
  Expression formula;
  if (!accepts([&] { formula = parsed(bytes); })) return as_terms || as_study || as_model;
  const std::string printed = to_string(formula);
  // Printing may add brackets, and so pass the limit on nesting.
  accepts([&] { require(to_string(parsed(printed)) == printed, "a formula prints as it reads"); });
  compile_in_each_place(formula);
  return true;
}

bool try_data(std::string_view bytes) {
  const auto plan_of = [](const std::string& keys) {
    return parse_study(make_source("study", "[analysis]\n" + keys)).analyses[0];
  };
  static const AnalysisPlan plans[] = {
      plan_of("family = 'cox'\nterms = 'A + factor(X)'\ndenominator = 'A ~ lag(A)'\nbootstrap = 2"),
      plan_of("family = 'cloglog'\nterms = 'A*X'"),
      plan_of("family = 'cox'\nterms = 'Surv(tstop, event) ~ X + I(A == \"1\")'\nmissing = 'drop'"),
      plan_of(
          "family = 'cox'\nterms = 'Surv(tstart, tstop/2, event == 1) ~ relevel(X, 2) + lag(X)'\n"
          "missing = 'drop'\nbootstrap = 2"),
      plan_of("family = 'logistic'\nterms = 'X'\ndenominator = 'A ~ X'\nmissing = 'drop'\n"
              "censoring_denominator = 'event == 0 & tstop == 9 ~ A'\nby_visit = true")};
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
