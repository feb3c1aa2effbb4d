// Whether this build, on this thread, rounds as every other does.
#pragma once

namespace msmsim::cpu {

// As in "it flushes tiny numbers to zero". Null if nothing is wrong.
const char* arithmetic_fault();

}  // namespace msmsim::cpu
