// An estimator: a data set in, named estimates out.
#pragma once
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "host/fit/estimators/analysis.hpp"
#include "host/fit/estimators/estimates.hpp"

namespace msmsim {

// What an estimator may use besides the data.
struct EstimatorContext {
  ResampleSeed seed;
  unsigned threads = 0;                  // with 0, the calling thread does the work
  std::function<void(double)> progress;  // of an estimator that takes long, from 0 to 1
};

class Estimator {
 public:
  virtual ~Estimator() = default;

  // Its `method` in the results.
  virtual std::string_view name() const = 0;
  virtual bool is_asked_for(const AnalysisPlan& plan) const = 0;
  // Adds a row for each term, with NaN where it fails, and any problems.
  virtual void estimate(Analysis& analysis, const EstimatorContext& context,
                        Estimates& estimates) const = 0;

 protected:
  void add_failure(const Analysis& analysis, const std::string& cause, Estimates& estimates) const;
};

// In the order of their results.
const std::vector<std::unique_ptr<Estimator>>& estimators();
// Null for a name that none has.
const Estimator* find_estimator(std::string_view name);

// Runs those that the plan asks for. The frame has its columns, and `name` stands for it in errors.
Estimates estimate_all(Frame data, const std::string& name, const AnalysisPlan& plan,
                       const EstimatorContext& context);

}  // namespace msmsim
