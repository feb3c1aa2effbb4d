// The responses of the MSM and of the weight models, as a flag for each row.
#pragma once
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// An event may come before an individual's last row only in a Cox model without weights.
std::vector<bool> event_flags(const Panel& panel, const AnalysisPlan& plan);
// These two read the given rows alone.
std::vector<bool> treatment_flags(const Panel& panel, const Response& response, const Rows& rows);
std::vector<bool> censoring_flags(const Panel& panel, const Response& response, const Rows& rows);

// The individuals who have rows after an event.
std::uint32_t count_recurrent(const Panel& panel, const std::vector<bool>& events);

}  // namespace msmsim
