#include "host/model/warnings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/formula/symbols.hpp"

namespace msmsim {
namespace {

// Such an entry of [treatments] stands for a formula, but the matches do not work it out. The
// search goes through the variables that are formulas too.
void warn_of_shared_formulas(const Expression& formula, std::string_view user,
                             const CheckedModel& model, std::vector<std::string>& warnings) {
  const Dependencies& dependencies = model.dependencies;
  const auto is_no_formula = [&](std::size_t index) {
    return model.variables[index].is_drawn() || model.variables[index].forced;
  };
  for (const std::size_t index :
       dependencies.with_causes(variables_in(formula, model), is_no_formula)) {
    const Variable& variable = model.variables[index];
    if (variable.role != Role::treatment || is_no_formula(index)) continue;
    const VariableSet& named = dependencies.named_by(index);
    const auto cause =
        std::ranges::find_if(named, [&](std::size_t other) { return dependencies.varies(other); });
    if (cause == named.end()) continue;
    warnings.push_back(fmt::format(
        "{0} uses {1}, which stands in [treatments]. So every match is given the individual's {1}, "
        "and does not work it out from its own {2}. Unless {1} is a treatment, move it to "
        "[after_treatment].",
        user, variable.name, model.variables[*cause].name));
  }
}

// The formulas of one visit, with the parameters filled in.
class VisitSymbols {
 public:
  using Scope = Symbols::Scope;

  VisitSymbols(const CheckedModel& model, When when)
      : model_(model), values_(model.variables.size()) {
    for (const std::size_t index :
         when == When::first_visit ? model.first_order : model.later_order) {
      const Variable& variable = model.variables[index];
      const bool is_formula = !variable.is_shared() && !variable.column && !variable.has_msm() &&
                              !model.dependencies.is_timed(index);
      values_[index] = is_formula ? evaluate(variable.at(when)) : unknown_value_of(index);
    }
  }

  bool varies(const Expression& formula) {
    return symbols_.scope_of(evaluate(formula)) == Scope::member;
  }
  bool equals(const Expression& formula, double value) {
    return symbols_.value_of(evaluate(formula)) == value;
  }

 private:
  Symbols::Symbol unknown_value_of(std::size_t index) {
    return symbols_.unknown(model_.dependencies.varies(index) ? Scope::member : Scope::cohort);
  }

  Symbols::Symbol evaluate(const Expression& formula) {
    return symbols_.evaluate(
        formula, [&](const Expression& part) -> std::optional<Symbols::Symbol> {
          if (!part.is_column()) return {};
          const std::string& name = part.looks_back() ? part.arguments[0].name : part.name;
          if (const auto number = model_.constant(name)) return symbols_.constant(*number);
          const Variable* variable = model_.find_variable(name);
          if (variable == nullptr) return symbols_.unknown();
          const std::size_t index = model_.index_of(*variable);
          return part.looks_back() ? unknown_value_of(index) : values_[index];
        });
  }

  const CheckedModel& model_;
  Symbols symbols_;
  std::vector<Symbols::Symbol> values_;
};

void warn_of_constant_score(const CheckedModel& model, std::vector<std::string>& warnings) {
  const Expression& score = model.outcome.score().formula;
  const Link& link = model.outcome.link();
  VisitSymbols first(model, When::first_visit);
  VisitSymbols later(model, When::later_visits);
  if (first.varies(score) || later.varies(score)) return;
  const bool has_odds = !link.odds_ratios.empty();
  const auto is_one = [&](const Expression& ratio) { return later.equals(ratio, 1); };
  if (has_odds ? std::ranges::all_of(link.odds_ratios, is_one) : later.equals(link.dependence, 0)) {
    return;
  }
  warnings.push_back(fmt::format(
      "the risk score is the same for an individual and all its matches, so there is no "
      "confounding, although {}. It must use a random variable of [background], [confounders] or "
      "[after_treatment].",
      has_odds ? "an odds ratio is not 1" : fmt::format("{} is not 0", link.dependence_name())));
}

void warn_about_endpoint(const Variable& variable, const CheckedModel& model,
                         std::vector<std::string>& warnings) {
  const Expression& score = variable.endpoint->score.formula;
  const Link& link = variable.endpoint->link;
  warn_of_shared_formulas(score, "the score of " + variable.name, model, warnings);
  VisitSymbols later(model, When::later_visits);
  if (VisitSymbols(model, When::first_visit).varies(score) || later.varies(score) ||
      later.equals(link.dependence, 0))
    return;
  warnings.push_back(
      fmt::format("the score of {} is the same for an individual and all its matches, so it is not "
                  "confounded, although {} is not 0.",
                  variable.name, link.dependence_name()));
}

}  // namespace

std::vector<std::string> warnings_about(const CheckedModel& model) {
  std::vector<std::string> warnings;
  for (const Variable& variable : model.variables) {
    if (model.ranks(variable)) warn_about_endpoint(variable, model, warnings);
  }
  if (!model.outcome.score().needs_cohort()) return warnings;
  warn_of_shared_formulas(model.outcome.score().formula, "the risk score", model, warnings);
  if (model.matches_have_competing_event()) {
    warn_of_shared_formulas(model.competing->formula(), "the competing event", model, warnings);
  }
  warn_of_constant_score(model, warnings);
  return warnings;
}

std::vector<std::string> notes_on_predictions(const CheckedModel& model) {
  constexpr std::uint32_t kManyMatches = 500;
  std::vector<std::string> notes;
  std::vector<std::string> hidden;
  for (const Variable& variable : model.variables) {
    if (!variable.observed && variable.is_drawn()) hidden.push_back(variable.name);
  }
  if (!hidden.empty()) {
    notes.push_back(
        fmt::format("the predictions condition on the unobserved {} too, so no model of the "
                    "observed data can match them.",
                    fmt::join(hidden, ", ")));
  }
  if (const std::uint32_t size = model.matches.rules().size; size > 1 && size < kManyMatches) {
    notes.push_back(
        fmt::format("the predictions are those of a large cohort. With {} in a cohort, the data "
                    "follow the risk score "
                    "less closely than they do.",
                    size));
  }
  return notes;
}

void add_warnings_about(const CheckedModel& model, std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings_about(model)) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
}

}  // namespace msmsim
