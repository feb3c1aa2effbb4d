// Simulates and analyses the replicates of a study, in memory.
#pragma once
#include <functional>

#include "host/tasks/study/results.hpp"
#include "host/tasks/study/study.hpp"

namespace msmsim {

// Called on the calling thread with each result once it has been added.
using ResultSink = std::function<void(const ResultKey&, const Estimates&)>;

// Given lines of text before the replicates of a scenario begin.
using Notice = std::function<void(const std::string&)>;

// Told of a GPU's checks that are new: before any result rests on it, and after its last.
using CheckSink = std::function<void(const std::vector<GpuChecks>&)>;

// Adds the results that are missing, of the study's own replicates.
void run_study(const Study& study, const Resources& resources, StudyResults& results,
               const ResultSink& sink = {}, const Notice& notice = {},
               const CheckSink& checked = {});

}  // namespace msmsim
