// The responses of the MSM and of the weight models, as a flag for each row.
#pragma once
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// A row without an outcome has no event.
std::vector<bool> status_flags(const Panel& panel, const AnalysisPlan& plan);
// The same, checked. An event may come before an individual's last row only in a Cox model without
// weights. For an endpoint, these are the rows of the MSM without which it would have no estimate:
// those above 0, or for a normal one all.
std::vector<bool> event_flags(const Panel& panel, const AnalysisPlan& plan);
// This reads the given rows alone.
std::vector<bool> treatment_flags(const Panel& panel, const Response& response, const Rows& rows);
// It reads the subset of the censoring models, and needs a value on the `modelled` rows.
std::vector<bool> censoring_flags(const Panel& panel, const WeightTerms& censoring,
                                  const Rows& modelled);

// The individuals who have rows after an event.
std::uint32_t count_recurrent(const Panel& panel, const std::vector<bool>& events);

}  // namespace msmsim
