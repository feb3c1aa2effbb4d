// Statements as a paper would print them, with subscripts, Greek letters and cases.
#pragma once
#include <string>
#include <vector>

#include "host/report/model/mechanism.hpp"

namespace msmsim {

enum class Markup { html, latex };

// Each part is markup. A further case of the line above has no left side.
struct TypesetLine {
  std::string left, relation, right, condition;
};

std::vector<TypesetLine> typeset(const Statement& statement, const Model& model, Markup markup);

// An align* environment for each part that has statements.
std::string to_latex(const std::vector<MechanismPart>& parts, const Model& model);

}  // namespace msmsim
