// The memory that a simulation needs on the CPU. It does not depend on n.
#pragma once
#include "host/compile/compile.hpp"

namespace msmsim {

// In bytes, for each thread.
struct MemoryNeed {
  double paths = 0, cohort = 0, restart = 0;

  double usual() const { return paths + cohort; }
};

MemoryNeed memory_need(const CompiledModel& compiled, bool holds_cohorts);

// The most threads that the available memory has room for. Refuses if it has none.
unsigned threads_that_fit(const MemoryNeed& need);

}  // namespace msmsim
