// The CPU back end.
#pragma once
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "kernels/cohort.hpp"

namespace msmsim::cpu {

// Each batch runs on the thread that brings it. The plan must outlive the engine.
std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan);

// The instruction sets that are built in and that this CPU has, best first.
std::vector<std::string> instruction_sets();

// The one in use.
std::string instruction_set();

// Makes the whole process use one of them, for tests and benchmarks. An empty name gives the best.
void use_instruction_set(const std::string& name);

}  // namespace msmsim::cpu
