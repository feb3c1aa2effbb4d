// A model as a list of statements in words and formulas, for any notation to write out.
#pragma once
#include <string>
#include <string_view>
#include <vector>

#include "host/model/check.hpp"

namespace msmsim {

// Its left side is a variable, a parameter, or else the words. It points into the model.
struct Statement {
  std::string words = {};
  const Variable* variable = nullptr;
  const Parameter* parameter = nullptr;
  const Expression* formula = nullptr;  // null for a plain number, or a column of the data
  When when = When::later_visits;
  bool has_running_time = false;  // if not, t is the time of the draw
};

struct MechanismPart {
  std::string heading;
  std::vector<Statement> statements = {};
  std::vector<std::string> remarks = {};
};

// The parameters, the data, the variables, and then the ways in which follow-up ends.
std::vector<MechanismPart> mechanism_of(const CheckedModel& model);

// What Blocked(), lower and upper mean, as far as the statements have them.
std::string describe_special_draws(const std::vector<MechanismPart>& parts);

// As in " from a marginal structural model".
const char* source_of_outcome(const Model& model);
// How a failure follows from the risk quantile. Empty for a conditional outcome.
std::string describe_failure(const Model& model);

// Empty unless one has an MSM.
std::string describe_endpoints(const Model& model);

// Where a variable that is a column of the data comes from.
const char* origin_of_column(const Variable& variable);
// "unobserved" and "set by --do", as far as they hold.
std::vector<std::string> notes_on(const Variable& variable);
// A call with its arguments as they are shown. Only limits have labels, and a draw's last parameter
// where books differ on what it is. A limit that was not given is left out.
Expression with_shown_arguments(Expression call);

}  // namespace msmsim
