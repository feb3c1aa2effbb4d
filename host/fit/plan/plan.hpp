// An [analysis] table of a study file.
#pragma once
#include <array>
#include <optional>
#include <set>
#include <vector>

#include "host/fit/plan/risk_plan.hpp"
#include "host/fit/plan/terms.hpp"
#include "host/io/tables/data_reader.hpp"

namespace msmsim {

enum class Family { cox, logistic, cloglog, gaussian, poisson };
enum class TreatmentFamily { binary, normal, multinomial };

// The models behind the weights of one treatment, or of censoring. It has at least one.
struct WeightTerms {
  std::optional<Terms> denominator;  // absent where the propensities are given
  std::optional<Terms> numerator;    // absent where the weights are not stabilised
  std::optional<Expression> subset;  // the other rows are not modelled, and have a ratio of 1
  TreatmentFamily family = TreatmentFamily::binary;

  const Response& response() const { return *(denominator ? denominator : numerator)->response; }
  // Of both models, without the subset.
  std::vector<const Expression*> formulas() const;
};

// A column with a part of its own to play. One that the file does not name may be absent.
struct NamedColumn {
  std::string name;  // empty for none
  bool is_given = false;
};

enum class MissingValues { refuse, drop };

// What the model that made the data says of their rows. Without one, the data are examined.
enum class KnownRecording { unknown, whole_rows, cuts_rows };

struct AnalysisPlan {
  std::string name;  // of [analyses.NAME]; empty for [analysis]
  Family family = Family::cox;
  Terms terms;
  std::optional<Expression> subset;  // of the rows that the MSM is fitted to
  std::vector<WeightTerms> treatments;
  std::optional<WeightTerms> censoring;
  std::optional<Expression> propensity;   // in place of the treatments' denominators
  std::optional<Expression> own_weights;  // they multiply the others
  bool by_visit = false;                  // for the weight models
  std::optional<double> cap;
  std::optional<std::array<double, 2>> truncation;  // as shares of the rows
  bool cluster = true;
  std::uint32_t bootstrap = 0;
  double level = 0.95;
  NamedColumn id{"id"}, visit{"visit"}, replicate{"rep"};
  // Columns that are empty where they were not measured, and whose lag is the last that was.
  std::set<std::string> endpoints;
  MissingValues missing = MissingValues::refuse;
  // A study's true coefficients are those of an unweighted fit to a large sample under this regime.
  std::optional<Regime> truth_under;
  // The names of those that it estimates. By default, all of its outcome.
  std::optional<std::set<std::string>> chosen_estimands;
  std::vector<RiskPlan> risks;  // set once the model and its parameters are known
  KnownRecording recording = KnownRecording::unknown;
  bool has_selective_end = false;  // observation.end uses a variable

  const Response& response() const { return *terms.response; }
  bool has_binary_response() const {
    return family != Family::gaussian && family != Family::poisson;
  }
  // Whether the response is measured on some rows, and ends nobody's follow-up.
  bool fits_endpoint() const;
  // As in "mine.naive".
  std::string method(std::string_view estimator) const;
  std::vector<const Expression*> formulas() const;
  // The treatments', and then that of censoring.
  std::vector<const WeightTerms*> weight_models() const;
  // Where weights that are products over a history are written, or null without any.
  const Span* history_weights() const;
  bool has_treatment_weights() const { return !treatments.empty() || propensity || own_weights; }
  // Whether a formula has lag() or cumsum().
  bool looks_back() const;
  // Whether weights or lags tie a row to the earlier rows of its individual.
  bool uses_history() const { return history_weights() != nullptr || looks_back(); }
  // Whether a formula or a key names this column.
  bool names_column(const std::string& column) const;
  std::vector<WantedColumn> columns() const;
  // Those that follow its coefficients.
  std::vector<std::string> terms_of_estimands() const;
};

}  // namespace msmsim
