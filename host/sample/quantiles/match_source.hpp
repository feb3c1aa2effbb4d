// The paper's method: a back end ranks each individual among matches of its own.
#pragma once
#include <functional>
#include <memory>

#include "host/sample/quantiles/source.hpp"
#include "kernels/cpu/matches.hpp"

namespace msmsim {

class MatchSource final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::runs};
  static bool serves(const CompiledModel& /*compiled*/) { return true; }

  explicit MatchSource(const SourceContext& context);
  explicit MatchSource(std::unique_ptr<CohortEngine> engine) : engine_(std::move(engine)) {}

  bool draws_matches() const override { return true; }
  const CheckedGpus* gpus() const override {
    return dynamic_cast<const CheckedGpus*>(engine_.get());
  }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  std::unique_ptr<CohortEngine> engine_;
};

// On the CPU if there are no GPUs.
std::unique_ptr<CohortEngine> make_cohort_engine(const CompiledModel& compiled,
                                                 const std::vector<cuda::Device>& gpus);

// Writes what the cohort of one individual needs, at the arrays' place for its visit 0.
void describe_cohort(const FollowUp& follow_up, std::size_t i, Visit* visits, float* coefficients);

// Runs the first cohorts of the range on one device, and repeats them all on the CPU. Throws a
// GpuFault if they differ, and a cuda::Error if the device cannot do the work.
GpuChecks try_first_cohorts(const SourceContext& context, const cuda::Device& device);

// For a cohort that ended in a fault. `run` follows it from the start, with these matches. The
// first returns if the fault is no invalid value.
void explain_invalid_match(const CohortProgram& program, cpu::Matches& matches,
                           const std::function<void()>& run,
                           const std::function<std::string(std::uint32_t visit)>& name);
[[noreturn]] void explain_fault_of_match(const FollowUp& follow_up, std::size_t i,
                                         cpu::Matches& matches, const std::function<void()>& run);

}  // namespace msmsim
