// Places start-stop rows among the distinct times of the events.
#pragma once
#include "host/fit/data/panel.hpp"

namespace msmsim {

// Row r is at risk at the event times from enters[r] to before exits[r].
struct RiskSpans {
  std::vector<std::uint32_t> enters, exits;
  std::uint32_t times = 0;
};

// Times that differ by rounding alone count as one, by the rule of R's coxph.
// Only the spans of the given rows have a meaning. Each stratum's times follow those of the one
// before.
RiskSpans find_risk_spans(const Panel& panel, const Terms& terms, const Rows& rows,
                          const std::vector<bool>& events);

}  // namespace msmsim
