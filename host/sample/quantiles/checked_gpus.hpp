// GPUs whose work is checked: a sample of each one's cohorts is repeated on the CPU, and must give
// the same bits. The sample is the first cohort and the first restart of each device, one in every
// so many after them, and every cohort that met an invalid value.
#pragma once
#include <cstdint>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/cpu/matches.hpp"
#include "kernels/cuda/engine.hpp"
#include "kernels/pool.hpp"

namespace msmsim {

// A GPU gave another result than the CPU, so none of its results can be trusted.
class GpuFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct GpuChecks {
  std::string device;
  std::uint64_t cohorts = 0, restarts = 0;  // that were repeated; the second are among the first
};

// Sums those of the same device.
void add_checks(std::vector<GpuChecks>& total, const std::vector<GpuChecks>& more);

class CheckedGpus final : public CohortEngine {
 public:
  enum class Share { sample, all };

  // `engine` runs the plan on the devices. The plan must outlive this.
  CheckedGpus(const CohortPlan& plan, std::vector<cuda::Device> devices,
              std::unique_ptr<CohortEngine> engine, Share share = Share::sample);

  // After a difference, this and every later call throws a GpuFault.
  void run(CohortBatch& batch) override;
  void require_no_fault() const;
  std::vector<GpuChecks> checks() const;

 private:
  struct Card {
    cuda::Device device;
    std::uint64_t period;                     // one in this many is checked
    std::uint64_t cohorts = 0, restarts = 0;  // that it has run, without and with a restart
    GpuChecks checks;
  };

  std::vector<std::size_t> choose(const CohortBatch& batch);
  void repeat(CohortBatch& batch, std::size_t i, const Cohort& fresh);

  const CohortPlan& plan_;
  std::unique_ptr<CohortEngine> engine_;
  Pool<cpu::Matches> workspaces_;
  mutable std::mutex mutex_;
  std::vector<Card> cards_;
  std::string fault_;
};

}  // namespace msmsim
