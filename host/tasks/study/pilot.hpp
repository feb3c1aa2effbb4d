// A quick sample of a study's data, by which the study is checked before it starts.
#pragma once
#include <cstdint>

#include "host/tasks/study/study.hpp"

namespace msmsim {

// About so many rows if nobody left, with the columns that the plan reads, or id alone without one.
// It is the same in every shard. Throws if it meets an invalid value.
Frame pilot_data(const Study& study, const AnalysisPlan* plan, const ParameterSet& parameter_set,
                 std::uint64_t rows, const Resources& resources);

}  // namespace msmsim
