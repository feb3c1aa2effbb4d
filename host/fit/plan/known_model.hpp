// What an analysis takes from the model that made its data, where that is known.
#pragma once
#include "host/fit/plan/plan.hpp"

namespace msmsim {

void take_endpoints(const Model& model, AnalysisPlan& plan);

// Refuses an analysis that needs what the model does not record.
void adapt_to_recording(const Model& model, AnalysisPlan& plan);

}  // namespace msmsim
