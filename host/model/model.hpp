// A model as its file states it.
#pragma once
#include <array>
#include <cstdint>
#include <msmsim/requests.hpp>
#include <optional>
#include <string>
#include <vector>

#include "host/formula/expression.hpp"
#include "host/model/data_rows.hpp"
#include "host/model/outcome.hpp"
#include "host/model/schedule.hpp"
#include "kernels/cohort.hpp"

namespace msmsim {

// In the order in which they are drawn.
enum class Role { baseline, background, confounder, treatment, after_treatment, endpoint };

// A variable may have a formula of its own for the first visit.
enum class When { first_visit, later_visits };

struct Parameter {
  std::string name;
  double value = 0;
  Span span;
  std::optional<Expression> formula;  // of other parameters, from which the value follows
};

// What an endpoint has beside its formula. It is measured at the end of a visit's interval, and as
// a variable it holds the last value that was measured.
struct Endpoint {
  bool is_marginal = false;  // whether the formula is its MSM, or is conditional
  Expression at{.number = 1};
  RiskScore score;
  Link link;  // a Gaussian copula, in which a higher score means a higher value
};

// Where a variable's value is not recorded.
struct Missingness {
  Expression where;
  bool carries = false;  // whether the last recorded value is written in its place
};

// Which of a person's rows are recorded. Like a Missingness, it changes nothing that happens.
struct ObservationRules {
  std::optional<Expression> attended, entry, end;

  // If so, some people may have no row.
  bool has_window() const { return entry || end; }
};

struct Variable {
  std::string name;
  Role role = Role::baseline;
  Expression value;
  std::optional<Expression> first;
  bool observed = true;
  bool forced = false;                // by --do
  std::optional<std::size_t> column;  // of the model's data, in place of a value
  Span span;
  std::optional<Endpoint> endpoint;
  std::optional<Missingness> missing;

  bool changes() const { return role >= Role::confounder; }
  // Whether matches are given the individual's value. They work out any other for themselves.
  bool is_shared() const { return role == Role::baseline || role == Role::treatment; }
  bool is_drawn() const;
  // Of the column that has its values even where they are missing.
  std::string true_name() const { return name + ".true"; }
  bool has_msm() const { return endpoint && endpoint->is_marginal; }
  // Whether it is found as an order statistic of many draws, for want of a quantile function.
  bool is_pooled() const;
  // That of at(), and an endpoint's others.
  std::vector<const Expression*> formulas(When when) const;
  const Expression& at(When when) const {
    return when == When::first_visit && first ? *first : value;
  }
};

// As in "the confounder L".
std::string describe(const Variable& variable);

// As --method and records spell them, in the order of Method.
inline constexpr std::array<const char*, 3> kMethodNames{"matches", "table", "shared"};
inline const char* name_of(Method method) {
  return kMethodNames.at(static_cast<std::size_t>(method));
}

struct MatchSettings {
  std::uint32_t size = 5000;
  bool replace = true;
  bool individual_donates = true;
  double restart_below = 0.1;
  std::optional<std::uint32_t> restart_size;
  Method method = Method::matches;
  std::uint32_t table_size = 1'000'000;
  std::uint32_t shared_size = 10'000'000;  // the members of all shared cohorts at one visit
  // The most that one of those cohorts has. A larger one would not stay in the cache.
  static constexpr std::uint32_t kSharedPiece = 1 << 16;

  // With tables or shared cohorts: the endpoint whose score they hold, in place of the risk score.
  std::optional<std::size_t> tabulated;

  // The size that the method uses.
  std::uint32_t cohort_size() const;
  CohortRules rules() const;
};

// Each person's true risk, from a visit on.
struct Prediction {
  // What of that visit is known. The efficiency bound needs both.
  enum class Start { after_confounders, before_confounders };

  std::string name;
  Span span;
  Regime regime;              // on top of the model's own treatments
  std::vector<double> times;  // in order. One that a file states has one
  std::optional<Expression> at;
  std::uint32_t branches = 200;
  Start start = Start::after_confounders;
  std::string endpoint;  // whose expected value it is, in place of the risk

  std::string key_of_regime() const { return "predictions." + name + ".do"; }
};

struct Model {
  std::shared_ptr<const Source> source;
  std::shared_ptr<const Schedule> schedule;
  std::vector<Parameter> parameters;
  std::vector<Variable> variables;  // by role, then in file order
  Outcome outcome;
  std::optional<Risk> censoring;
  std::optional<Risk> competing;
  std::shared_ptr<const DataRows> data;
  MatchSettings matches;
  std::vector<Prediction> predictions;
  ObservationRules observation;

  const std::vector<double>& times() const { return schedule->times(); }
  std::uint32_t visits() const { return schedule->visits(); }
  // Otherwise any competing event only ends the individual's follow-up, as censoring does.
  bool matches_have_competing_event() const {
    return competing && outcome.shares_with_matches(*competing);
  }
  bool can_end() const { return outcome.is_stated() || competing; }
  // Whether this is an endpoint whose score is ranked among matches. Without any, it is a plain
  // draw.
  bool ranks(const Variable& variable) const;
  // Of those, the ones whose scores this model's cohorts have. Each needs tables of its own.
  std::vector<std::size_t> endpoints_of_cohorts() const;
  bool has_cohorts() const;
  // Whether the recorded data may lack anything that the complete data have.
  bool is_masked() const;
  const Parameter* find_parameter(std::string_view name) const;
  // The value of a parameter, or of pi unless the model has its own.
  std::optional<double> constant(std::string_view name) const;
  const Variable* find_variable(std::string_view name) const;
  const Prediction* find_prediction(std::string_view name) const;
  // L for "L.true", unless a variable has that name itself. Null for any other name.
  const Variable* find_true_variable(const std::string& name) const;
  std::size_t index_of(const Variable& variable) const { return &variable - variables.data(); }
  std::vector<std::string> names_of(Role role) const;
  std::vector<std::string> names_with_missing() const;
  std::vector<std::string> parameter_names() const;
};

}  // namespace msmsim
