// One regime, and what becomes of each individual under it when nobody is lost.
#pragma once
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

// Of one individual up to some time. A simulated one has risks of 0 or 1.
struct Fate {
  double risk = 0, time_lost = 0;
  double competing_risk = 0, competing_time_lost = 0;
};

class Arm {
 public:
  // Errors in the regime are those of `regime_flag`.
  Arm(const Model& model, const Scenario& scenario, const std::string& regime_flag);

  const std::string& name() const { return name_; }
  const CompiledModel& compiled() const { return *compiled_; }
  // Why the MSM does not describe the regime, as in "A depends on the confounders". Empty if it
  // does.
  const std::string& confounded() const { return confounded_; }
  // The model of X, the treatments and the MSM, if those give the risk, or else null. With a
  // conditional outcome, the whole model.
  const CompiledModel* marginal() const { return marginal_.get(); }
  bool needs_simulation() const { return !marginal_ || compiled_->model.competing; }
  // The model of X, the treatments and the endpoints whose MSMs give their means, or null.
  const CompiledModel* marginal_endpoints() const { return marginal_endpoints_.get(); }
  bool integrates_endpoint(const std::string& name) const {
    return marginal_endpoints_ && marginal_endpoints_->model.find_variable(name) != nullptr;
  }
  // For the risk, or for an endpoint.
  bool simulates() const;
  // Whether the risk comes from integrating the MSM over X.
  bool integrates_msm() const { return marginal_ && marginal_ != compiled_; }
  // As in "by simulation".
  const char* method() const { return method_; }

  // It keeps the endpoints of these visits.
  void simulate(const Population& population, const Resources& resources,
                const std::vector<std::uint32_t>& visits, const Simulation::Progress& progress);
  // Empty until then.
  const std::vector<Exit>& exits() const { return exits_; }
  // By individual, endpoint, then visit. NaN where one is not measured.
  const std::vector<double>& endpoint_values() const { return endpoint_values_; }
  const std::optional<Accuracy>& accuracy() const { return accuracy_; }

 private:
  SharedModel compiled_;
  std::string name_, confounded_;
  SharedModel marginal_, marginal_endpoints_;
  const char* method_ = "by simulation";
  std::vector<Exit> exits_;
  std::vector<double> endpoint_values_;
  std::optional<Accuracy> accuracy_;
};

// One thread's workspace for an arm, which must have been simulated if it needs that.
class Fates {
 public:
  // The times increase, and lie within the follow-up.
  Fates(const Arm& arm, const Population& population, std::span<const double> times);
  Fates(const Fates&) = delete;
  Fates& operator=(const Fates&) = delete;

  void draw(Range range);
  // Of the i-th individual of that range, at each time. They last until the next call.
  std::span<const Fate> of(std::size_t i);

 private:
  void integrate(std::size_t i);
  double mean_chance(std::size_t i, const Interval& interval, double cumulative, double chance);

  const Arm& arm_;
  std::span<const double> times_;
  Range range_;
  std::optional<Paths> paths_;
  std::optional<Hazard> hazard_;
  std::vector<Fate> fates_;
};

}  // namespace msmsim
