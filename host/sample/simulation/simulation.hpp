// Samples a range of individuals from a compiled model, in batches that are delivered in order.
#pragma once
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/base/ordered_queue.hpp"
#include "host/sample/simulation/counts.hpp"
#include "host/sample/simulation/memory.hpp"

namespace msmsim {

// A round number of individuals that takes some seconds to simulate.
std::uint32_t affordable_size(const CompiledModel& compiled);

unsigned threads_of(const Resources& resources);

// One data set, whose matches follow from its seed too.
inline Population population_of(std::uint32_t n, std::uint64_t seed) { return {seed, seed, n}; }

class Simulation {
 public:
  // Called on any thread with a batch, which lasts only for the call.
  using Inspector = std::function<Delivery(Sampler& batch)>;
  // Called on the calling thread after each delivery. It may throw to end the run.
  using Progress = std::function<void(const Counts& done)>;

  // Starts the back end. Without a range, it takes the first data set. A shard takes one GPU at
  // most.
  Simulation(SharedModel compiled, const Population& population, const Resources& resources,
             std::optional<Range> range = {}, const std::optional<Shard>& shard = {});
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  const CompiledModel& compiled() const { return *compiled_; }
  const CheckedModel& model() const { return compiled_->model; }
  const Population& population() const { return population_; }
  Range range() const { return range_; }
  std::uint64_t individuals() const { return range_.count; }
  double share(std::uint64_t done) const {
    return static_cast<double>(done) / static_cast<double>(range_.count);
  }
  bool uses_gpu() const { return gpu_slots_ > 0; }
  unsigned threads() const { return threads_; }
  MemoryNeed memory() const { return memory_need(*compiled_, !uses_gpu()); }
  // As in "the CPU (AVX2, 8 threads)".
  const std::string& hardware() const { return hardware_; }
  // Why the CPU does the work, unless it was asked to.
  const std::string& fallback() const { return fallback_; }
  // Of each GPU, so far. Empty on the CPU.
  std::vector<GpuChecks> gpu_checks() const;
  // The same, without the trials before the run.
  std::vector<GpuChecks> later_gpu_checks() const;
  // Throws the GpuFault that any thread has met.
  void require_sound_gpus() const;

  // Null unless the method is an approximation.
  const Accuracy* accuracy() const { return source_->accuracy(); }
  // Lines on that, for all the individuals of all replicates. Empty if there is nothing to say.
  std::string accuracy_report() const;
  std::string noise_warning() const;

  Counts inspect(const Inspector& inspector, const Progress& progress = {}) const;
  // Samples a part of the range, with an inspector for each thread. Several calls may run at once.
  Counts sample(Range part, unsigned threads, const std::function<Inspector()>& make_inspector,
                const Progress& progress) const;

 private:
  SourceContext context_with(std::vector<cuda::Device> gpus) const;
  void start_gpus(const SourceKind& kind, const Resources& resources,
                  const std::optional<Shard>& shard);
  void start_sources(const SourceKind& kind, const SourceContext& context);
  void warn_of_long_predictions() const;
  std::vector<const CheckedGpus*> gpus() const;
  std::size_t batch_size(std::size_t wanted) const;

  SharedModel compiled_;
  Population population_;
  Range range_;
  std::unique_ptr<QuantileSource> source_;
  std::deque<PredictionSource> predictions_;
  unsigned threads_;
  std::size_t gpu_slots_ = 0, batch_ = 1;
  std::vector<GpuChecks> first_checks_;
  std::string hardware_, fallback_;
};

}  // namespace msmsim
