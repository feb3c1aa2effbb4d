// Explains an invalid value at run time, by running the program again and watching one lane.
#pragma once
#include <span>
#include <string_view>

#include "host/formula/graph.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

// Runs the code, and throws an InputError for the first check that the lane fails. `origins` are
// those of the whole program; `who` is as in "individual 7 at visit 2".
[[noreturn]] void explain_fault(std::span<const Instruction> code, const cpu::Tile& tile,
                                std::size_t lane, std::span<const Origin> origins,
                                std::string_view who);

}  // namespace msmsim
