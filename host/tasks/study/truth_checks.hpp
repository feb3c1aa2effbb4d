// Refuses a true value that no estimate would be compared with.
#pragma once
#include "host/tasks/study/study.hpp"

namespace msmsim {

// The levels of a factor come from a quick pilot, which is the same in every shard.
void check_truths(const Study& study, const Resources& resources);

}  // namespace msmsim
