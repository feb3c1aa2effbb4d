// Says why no data can have a subdistribution MSM, where a cohort shows that.
#pragma once
#include "host/run/follow_up.hpp"

namespace msmsim {

// Throws if the event-free would have had to fail with a chance above 1 at a visit that the
// individual attended, or if none of them was left.
void check_subdistribution(const FollowUp& follow_up, std::size_t i, const Cohort& cohort,
                           const Rank* ranks);

}  // namespace msmsim
