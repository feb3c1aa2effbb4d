#include "host/fit/plan/known_model.hpp"

#include <fmt/format.h>

namespace msmsim {
namespace {

constexpr std::string_view kOwnMethod =
    "A Cox model without weights or lags takes these data. So does a column of your own in "
    "weights, or an estimator of your own.";

// The first lag() or cumsum() that passes the test. Null if there is none.
template <class Test>
const Expression* find_look_back(const AnalysisPlan& plan, const Test& test) {
  const Expression* found = nullptr;
  for (const Expression* formula : plan.formulas()) {
    formula->contains([&](const Expression& part) {
      if (found == nullptr && part.looks_back() && test(part)) found = &part;
      return false;
    });
  }
  return found;
}

// `gap` says what the data lack.
void refuse_histories(const AnalysisPlan& plan, std::string_view gap) {
  if (const Span* weights = plan.history_weights()) {
    throw InputError(*weights,
                     fmt::format("a weight is a product over the whole history, but {}", gap),
                     kOwnMethod);
  }
  if (const Expression* lag = find_look_back(plan, [](const Expression&) { return true; })) {
    throw InputError(lag->span,
                     fmt::format("{}() needs the earlier visits, but {}", lag->name, gap),
                     "Let the model record it as a variable, such as before = \"lag(A)\".");
  }
  if (!plan.risks.empty()) {
    throw InputError(
        plan.terms.span,
        fmt::format("standardisation needs everybody's rows from visit 0 on, but {}", gap),
        kWithoutRisks);
  }
}

void refuse_uneven_rows(const AnalysisPlan& plan, std::string_view why) {
  if (plan.family == Family::cox || plan.fits_endpoint()) return;
  throw InputError(plan.terms.span,
                   fmt::format("this family takes each row for one whole interval, but {}", why),
                   "Write family = \"cox\", which uses tstart and tstop.");
}

// Its lag is the last value that was measured, so an empty cell would pass for no measurement.
void refuse_lags_of_missing_endpoint(const Variable& endpoint, const AnalysisPlan& plan) {
  const auto reads_it = [&](const Expression& lag) { return lag.uses(endpoint.name); };
  const Expression* lag = find_look_back(plan, reads_it);
  if (lag == nullptr) return;
  throw InputError(lag->span,
                   fmt::format("this would pass over the missing values of {}", endpoint.name),
                   "To carry the last value forward, write carry = true in the model.");
}

}  // namespace

void take_endpoints(const Model& model, AnalysisPlan& plan) {
  for (const Variable& variable : model.variables) {
    if (!variable.endpoint) continue;
    plan.endpoints.insert(variable.name);
    if (model.find_variable(variable.true_name()) == nullptr)
      plan.endpoints.insert(variable.true_name());
  }
}

void adapt_to_recording(const Model& model, AnalysisPlan& plan) {
  const auto& [attended, entry, end] = model.observation;
  if (entry)
    refuse_histories(plan, "with observation.entry those who enter late lack their first rows");
  if (attended) {
    refuse_histories(plan, "with observation.attended a skipped visit has no row");
    refuse_uneven_rows(plan, "with observation.attended a row may span several");
  }
  const bool cuts_rows = model.observation.has_window() && !model.outcome.risk().is_at_visits();
  if (cuts_rows) refuse_uneven_rows(plan, "observation.entry and observation.end cut rows short");
  if (cuts_rows && plan.censoring && model.censoring && !model.censoring->is_at_visits()) {
    throw InputError(plan.censoring->denominator->span,
                     "the censoring models take each row for a whole interval in which one may be "
                     "lost, but observation.end cuts rows short",
                     "Give [censoring] a probability, so that people leave at visits.");
  }
  for (const Variable& variable : model.variables) {
    if (variable.endpoint && variable.missing && !variable.missing->carries)
      refuse_lags_of_missing_endpoint(variable, plan);
  }
  plan.has_selective_end = end && end->contains([&](const Expression& part) {
    return part.is_column() && model.find_variable(part.name) != nullptr;
  });
  plan.recording = cuts_rows ? KnownRecording::cuts_rows : KnownRecording::whole_rows;
}

}  // namespace msmsim
