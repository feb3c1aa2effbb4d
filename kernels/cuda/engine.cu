#include <thrust/copy.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>

#include <algorithm>

#include "kernels/checkpoint.hpp"
#include "kernels/cuda/engine.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/runtime.cuh"
#include "kernels/pool.hpp"

namespace msmsim::cuda {
namespace {

// A launch gives each multiprocessor about this many member-visits, so that it stays far below the
// time limit of a card that also drives a screen.
constexpr std::size_t kWorkPerLaunch = 1'000'000;
constexpr std::size_t kMostBlocksPerMultiprocessor = 32;

struct NeedsRestart {
  __device__ bool operator()(const Cohort& cohort) const {
    return cohort.status == Status::needs_restart;
  }
};

// Thrust would otherwise allocate at each call, which stalls every stream of the device.
struct ReusedScratch {
  using value_type = char;
  DeviceArray<char> memory;
  char* allocate(std::ptrdiff_t bytes) { return memory.reserve(bytes); }
  void deallocate(char* /*pointer*/, std::size_t /*bytes*/) {}
};

// A stream of one device, with the memory for one batch. That device must be current.
class Queue {
 public:
  Queue(const CohortPlan& plan, const Device& device, std::size_t budget)
      : plan_(plan), device_(device), budget_(budget) {
    code_.upload(plan.program.code, stream_);
    terms_.upload(plan.program.terms, stream_);
    columns_.upload(plan.program.columns, stream_);
    cells_.upload(plan.program.cells, stream_);
    // A device that cannot hold even one cohort is found out before any output.
    memory_.reserve(Workspace(plan, plan.rules.size).words);
    stream_.finish();
  }

  void run(CohortBatch& batch) {
    check(cudaSetDevice(device_.index), "select the device");
    const auto count = static_cast<std::uint32_t>(batch.cohorts.size());
    stride_ = batch.stride;
    cohorts_.upload(batch.cohorts, stream_);
    visits_.upload(batch.visits, stream_);
    coefficients_.upload(batch.coefficients, stream_);
    ranks_.upload(batch.ranks, stream_);
    std::uint32_t* restarts = restarts_.reserve(count);

    follow_all(count, plan_.rules.size, nullptr);
    const thrust::counting_iterator<std::uint32_t> individuals(0);
    const std::uint32_t* restarts_end =
        thrust::copy_if(thrust::cuda::par(scratch_).on(stream_), individuals, individuals + count,
                        cohorts_.data(), restarts, NeedsRestart());
    follow_all(static_cast<std::uint32_t>(restarts_end - restarts), plan_.rules.restart_size,
               restarts);

    cohorts_.download(batch.cohorts, stream_);
    ranks_.download(batch.ranks, stream_);
    stream_.finish();
  }

 private:
  // The number of cohorts that run together, with memory reserved for them.
  std::uint32_t reserve_wave(std::size_t count, std::size_t size, const Workspace& workspace) {
    const std::size_t each = std::clamp<std::size_t>(
        kWorkPerLaunch / (size * stride_), Policy::kResidentBlocks, kMostBlocksPerMultiprocessor);
    std::size_t wave =
        std::min({count, each * device_.multiprocessors, budget_ / (4 * workspace.words)});
    while (wave > 1 && !memory_.try_reserve(wave * workspace.words)) {
      wave /= 2;
      budget_ = 4 * wave * workspace.words;
    }
    memory_.reserve(workspace.words);
    return static_cast<std::uint32_t>(std::max<std::size_t>(wave, 1));
  }

  void follow_all(std::uint32_t count, std::uint32_t size, const std::uint32_t* restarts) {
    if (count == 0) return;
    const Workspace workspace(plan_, size);
    const std::uint32_t wave = reserve_wave(count, size, workspace);
    const std::size_t turns = (wave - 1) / device_.multiprocessors + 1;
    const auto visits_per_launch =
        static_cast<std::uint32_t>(std::max<std::size_t>(1, kWorkPerLaunch / (turns * size)));
    Launch launch{device_plan(),
                  cohorts_.data(),
                  visits_.data(),
                  coefficients_.data(),
                  ranks_.data(),
                  stride_,
                  restarts,
                  0,
                  0,
                  0,
                  workspace,
                  memory_.data()};
    for (; launch.first < count; launch.first += wave) {
      for (launch.resume = 0; launch.resume < stride_; launch.resume = launch.pause) {
        // A queue of launches could not be interrupted.
        if (launch.first > 0 || launch.resume > 0) {
          stream_.finish();
          checkpoint();
        }
        launch.pause = launch.resume + visits_per_launch;
        launch_cohorts(launch, std::min(wave, count - launch.first), stream_);
      }
    }
    stream_.finish();
  }

  DevicePlan device_plan() const {
    const Program& program = plan_.program;
    return {plan_.rules,
            code_.data(),
            terms_.data(),
            columns_.data(),
            cells_.data(),
            static_cast<std::uint32_t>(program.later_start),
            static_cast<std::uint32_t>(program.repeat_end),
            static_cast<std::uint32_t>(program.code.size()),
            program.columns_step,
            plan_.score_column,
            plan_.competing_column,
            plan_.most_changes,
            plan_.coefficients,
            plan_.reads_unwritten_lags};
  }

  const CohortPlan& plan_;
  Device device_;
  std::size_t budget_;  // bytes for the cohorts' columns
  std::uint32_t stride_ = 0;
  Stream stream_;
  DeviceArray<Instruction> code_;
  DeviceArray<Term> terms_;
  DeviceArray<double> cells_;
  DeviceArray<std::uint32_t> columns_, restarts_, memory_;
  DeviceArray<Cohort> cohorts_;
  DeviceArray<Visit> visits_;
  DeviceArray<float> coefficients_;
  DeviceArray<Rank> ranks_;
  ReusedScratch scratch_;
};

class Engine final : public CohortEngine {
 public:
  Engine(const CohortPlan& plan, const std::vector<Device>& devices) {
    // Devices alternate in the pool, so that the first batches reach them all.
    for (unsigned stream = 0; stream < kStreamsPerDevice; ++stream) {
      for (const Device& device : devices) {
        std::size_t free = 0;
        std::size_t total = 0;
        check(cudaSetDevice(device.index), "select the device");
        check(cudaMemGetInfo(&free, &total), "measure the device's memory");
        queues_.add(std::make_unique<Queue>(plan, device, free / (kStreamsPerDevice + 1)));
      }
    }
  }

  void run(CohortBatch& batch) override {
    const auto queue = queues_.borrow();
    checkpoint();
    queue->run(batch);
  }

 private:
  Pool<Queue> queues_;
};

}  // namespace

std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan,
                                          const std::vector<Device>& devices) {
  return std::make_unique<Engine>(plan, devices);
}

}  // namespace msmsim::cuda
