// Fits the MSM to one data set: without weights, with them, and by the bootstrap.
#pragma once
#include <algorithm>
#include <functional>
#include <memory>

#include "host/fit/estimators/estimates.hpp"
#include "host/fit/estimators/resample.hpp"
#include "host/fit/estimators/weights.hpp"

namespace msmsim {

class Analysis {
 public:
  // The frame has the plan's columns. `name` stands for it in errors.
  Analysis(Frame data, const std::string& name, const AnalysisPlan& plan);
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;

  const std::vector<std::string>& terms() const { return outcome_->names(); }

  // With 0 threads, the calling one does the work. `progress` is told of each further resample.
  Estimates run(const ResampleSeed& seed, unsigned threads,
                const std::function<void(std::uint32_t)>& progress = {}) const;

 private:
  struct Fit {
    FittedWeights weights;
    Maximum maximum;
    std::string failure;
    bool has_limits = false;  // separated, so that the failure is that of some coefficients only

    bool has_estimates() const { return failure.empty() || has_limits; }
    bool has_estimate(std::size_t term) const {
      return has_estimates() && std::ranges::count(maximum.undetermined, term) == 0;
    }
  };

  Fit fit(const Vector& copies, bool weighted, const Fit& start, double tolerance) const;
  void add_wald(const std::string& method, const Fit& fit, const Vector& copies,
                Estimates& estimates) const;
  void add_bootstrap(const Fit& whole, const ResampleSeed& seed, unsigned threads,
                     const std::function<void(std::uint32_t)>& progress,
                     Estimates& estimates) const;
  void add_failure(const std::string& method, const std::string& cause, Estimates& estimates) const;

  const AnalysisPlan& plan_;
  Panel panel_;
  std::vector<bool> events_;
  std::vector<std::string> warnings_;  // about the data, for every method
  std::unique_ptr<Regression> outcome_;
  Weights weights_;
};

}  // namespace msmsim
