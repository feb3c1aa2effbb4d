// Whether a study's data sets fit in memory, each of which is held whole.
#pragma once
#include "host/tasks/study/study.hpp"

namespace msmsim {

// Refuses the study if one data set surely would not.
void check_capacity(const Study& study, const Resources& resources);

// How many of the data sets with these parameters can be analysed at once. It is at least 1.
unsigned data_sets_that_fit(const Study& study, const ParameterSet& parameter_set,
                            const Resources& resources);

}  // namespace msmsim
