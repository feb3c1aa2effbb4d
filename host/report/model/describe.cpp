#include "host/report/model/describe.hpp"

#include <fmt/format.h>

#include <cctype>

#include "host/formula/functions.hpp"
#include "host/report/model/mechanism.hpp"
#include "host/report/model/time_wording.hpp"

namespace msmsim {
namespace {

// Gives the variables that change their visit, as in L[k-1].
Expression indexed(Expression expression, const Model& model, std::string_view visit) {
  const bool lagged = expression.is_call("lag");
  const std::uint32_t lag = lagged ? lag_depth(expression, model) : 0;
  const Expression& subject = lagged ? expression.arguments[0] : expression;
  const Variable* variable =
      subject.kind == Expression::Kind::name ? model.find_variable(subject.name) : nullptr;
  if (variable != nullptr && variable->changes()) {
    if (lag > 0 && visit == "0") return {.number = 0};
    const std::string back = lag == 0 ? "" : "-" + wording_of(*model.schedule).steps_back(lag);
    return {.kind = Expression::Kind::name,
            .name = fmt::format("{}[{}{}]", variable->name, visit, back)};
  }
  expression = with_shown_arguments(std::move(expression));
  for (Expression& argument : expression.arguments) {
    const std::string label = argument.label;
    argument = indexed(argument, model, visit);
    if (label.empty()) continue;
    argument = {.kind = Expression::Kind::name,
                .name = fmt::format("{} = {}", label, to_string(argument))};
  }
  return expression;
}

std::string as_plain_text(const Statement& statement, const Model& model) {
  const Expression* formula = statement.formula;
  if (const Parameter* parameter = statement.parameter) {
    return fmt::format("{} = {}{}", parameter->name,
                       formula != nullptr ? to_string(*formula) + " = " : "", parameter->value);
  }
  const char* visit = statement.when == When::first_visit ? "0" : wording_of(*model.schedule).now;
  const Variable* variable = statement.variable;
  std::string right =
      formula != nullptr ? to_string(indexed(*formula, model, visit)) : origin_of_column(*variable);
  if (variable == nullptr) return fmt::format("{} = {}", statement.words, right);
  const bool is_drawn = formula == nullptr || is_draw(*formula);
  if (is_drawn && formula != nullptr) right[0] = static_cast<char>(std::toupper(right[0]));
  for (const std::string& note : notes_on(*variable)) right += fmt::format("   ({})", note);
  return fmt::format("{}{} {} {}", variable->name,
                     variable->changes() ? fmt::format("[{}]", visit) : "", is_drawn ? "~" : "=",
                     right);
}

}  // namespace

std::string describe(const CheckedModel& model) {
  std::string text = wording_of(*model.schedule).schedule + "\n";
  for (const MechanismPart& part : mechanism_of(model)) {
    text += fmt::format("\n{}\n", part.heading);
    for (const Statement& statement : part.statements) {
      text += fmt::format("  {}\n", as_plain_text(statement, model));
    }
    for (const std::string& remark : part.remarks) text += fmt::format("  {}\n", remark);
  }
  return text;
}

}  // namespace msmsim
