// What `msmsim fit` does with a data set, which may hold several replicates.
#pragma once
#include <functional>

#include "host/fit/plan/plan.hpp"

namespace msmsim {

// Each has a first column rep if the data have several.
struct FitResult {
  Frame estimates, problems;

  // Adds the results of another analysis of the same data.
  void join(const FitResult& more);
};

// A record that `simulate` left beside the file tells what the columns cannot: whether time is
// continuous, which weights refuse, whether a column rep is a variable, and what was recorded,
// which the plan is told. False if there is no record.
bool apply_run_record(const std::string& path, AnalysisPlan& plan);

// Told how much of the work is done, from 0 to 1.
using ShareDone = std::function<void(double)>;

FitResult fit_data(Frame data, const std::string& name, const AnalysisPlan& plan,
                   std::uint64_t seed, unsigned threads, const ShareDone& progress = {});

}  // namespace msmsim
