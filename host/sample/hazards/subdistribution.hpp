// Says why no data can have a subdistribution MSM, where a cohort shows that.
#pragma once
#include "host/sample/hazards/follow_up.hpp"

namespace msmsim {

// Throws if the event-free would have to fail with a chance above 1, at a visit that the individual
// attended or at the one that its competing event kept it from.
void check_subdistribution(FollowUp& follow_up, std::size_t i, const Cohort& cohort,
                           const Rank* ranks);

// The same for one visit, at which the MSM's chance is `probability`.
void require_room_to_fail(const FollowUp& follow_up, std::size_t i, std::uint32_t visit,
                          double probability, double risk_ratio);

}  // namespace msmsim
