// The library's front door: from the text of a model to batches of output, in order.
#pragma once
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/base/ordered_queue.hpp"
#include "host/io/frame.hpp"
#include "host/output/layout.hpp"
#include "host/sample/simulation/counts.hpp"
#include "host/sample/simulation/memory.hpp"

namespace msmsim {

// All that the data depend on, besides the model.
struct Request {
  std::uint32_t n = 1;
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates;  // if given, the output has a column `rep`
  Overrides overrides;
  Shape shape = Shape::long_format;
  std::vector<std::string> with;
  std::optional<std::uint64_t> match_seed;  // redraws the matches alone
  std::optional<std::uint32_t> replicate;   // this one alone, in place of `replicates`
  std::optional<Shard> shard;
  bool needs_propensity = false;   // in the paths, whether or not it is a column
  bool numbers_replicates = true;  // if not, there is no column `rep`
  double until = HUGE_VAL;         // as in Population
};

// It fits R's integers, so that it can be typed anywhere.
std::uint64_t fresh_seed();

CompiledModel load(const std::shared_ptr<const Source>& source, const Request& request);

// A round number of individuals that takes some seconds to simulate.
std::uint32_t affordable_size(const CompiledModel& compiled);

enum class Backend { automatic, cpu, cuda };

// How the work is done. None of this changes the data.
struct Resources {
  Backend backend = Backend::automatic;
  unsigned threads = 0;       // 0 for every core
  std::size_t batch = 0;      // 0 for a size that suits the back end
  std::optional<int> device;  // one GPU in place of all
};

unsigned threads_of(const Resources& resources);

class Simulation {
 public:
  // Called on any thread with a batch's rows, which last only for the call.
  using Receiver = std::function<Delivery(const Table& rows)>;
  // The same for those who need more than the rows.
  using Inspector = std::function<Delivery(Sampler& batch)>;
  // Called on the calling thread after each delivery. It may throw to end the run.
  using Progress = std::function<void(const Counts& done)>;

  // Checks the model and starts the back end.
  Simulation(const std::shared_ptr<const Source>& source, const Request& request,
             const Resources& resources);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  const CompiledModel& compiled() const { return compiled_; }
  const CheckedModel& model() const { return compiled_.model; }

  const Request& request() const { return request_; }
  // The individuals that the request asks for.
  Range range() const { return range_; }
  std::uint64_t individuals() const { return range_.count; }
  double share(const Counts& done) const {
    return static_cast<double>(done.individuals) / static_cast<double>(range_.count);
  }
  std::vector<std::string> columns() const { return layout_.names(); }
  Frame empty_frame() const { return layout_.empty_frame(); }
  bool uses_gpu() const { return gpus_ > 0; }
  unsigned threads() const { return threads_; }
  MemoryNeed memory() const { return memory_need(compiled_, !uses_gpu()); }
  // As in "the CPU (AVX2, 8 threads)".
  const std::string& hardware() const { return hardware_; }
  // Why the CPU does the work, unless it was asked to.
  const std::string& fallback() const { return fallback_; }

  Counts run(const Receiver& receiver, const Progress& progress = {}) const;
  // Runs a part of the range. Several threads may do so at once.
  Counts run(Range part, unsigned threads, const Receiver& receiver,
             const Progress& progress = {}) const;
  // Appends the rows of a part to those of the columns that the frame has.
  Counts collect(Range part, unsigned threads, Frame& frame, const Progress& progress = {}) const;
  Counts inspect(const Inspector& inspector, const Progress& progress = {}) const;

 private:
  SourceContext context_with(std::vector<cuda::Device> gpus) const;
  void start_gpus(const SourceKind& kind, const std::optional<int>& only);
  std::size_t batch_size(std::size_t wanted) const;

  Counts sample(Range part, unsigned threads, const std::function<Inspector()>& make_inspector,
                const Progress& progress) const;

  Request request_;
  Population population_;
  Range range_;
  CompiledModel compiled_;
  Layout layout_;
  std::unique_ptr<QuantileSource> source_;
  unsigned threads_, gpus_ = 0;
  std::size_t batch_ = 1;
  std::string hardware_, fallback_;
};

}  // namespace msmsim
