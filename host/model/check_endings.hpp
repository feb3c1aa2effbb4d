// What the outcome, the endpoints, the competing event and censoring may use, alone and together.
#pragma once
#include "host/model/check.hpp"

namespace msmsim {

void check_endings(const Model& model);
// This part needs the dependencies.
void check_competing(const CheckedModel& model);

// `table` is where the draw belongs.
void refuse_draws(const Expression& formula, std::string_view what, std::string_view table);

void check_endpoints(const Model& model);
// Refuses the same visit's value of an endpoint, in a formula that comes before it is measured.
void refuse_unmeasured(const Expression& formula, std::string_view what, const Model& model);

}  // namespace msmsim
