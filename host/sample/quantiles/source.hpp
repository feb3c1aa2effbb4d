// A source of risk quantiles: what ranks each individual among its peers until it fails.
#pragma once
#include <concepts>
#include <memory>
#include <string_view>
#include <vector>

#include "host/base/range.hpp"
#include "host/sample/hazards/follow_up.hpp"
#include "host/sample/histories/histories.hpp"
#include "host/sample/quantiles/checked_gpus.hpp"
#include "host/sample/tables/accuracy.hpp"

namespace msmsim {

// What a source finds for a batch. Each individual has room for `batch.stride` ranks.
struct Ranking {
  CohortBatch batch;  // each one's cohort says whether it failed, and in which interval
  // Only from a source that cuts the intervals further. Infinite for one who did not fail.
  std::vector<double> failure_times;
  // The individuals that are done. An error belongs to the next one.
  std::size_t done = 0;

  void make_room(const Paths& paths) {
    batch.stride = paths.stride();
    batch.cohorts.resize(paths.size());
    batch.ranks.resize(paths.size() * batch.stride);
    done = 0;
  }
  Rank* ranks(std::size_t i) { return &batch.ranks[i * batch.stride]; }
  const Rank* ranks(std::size_t i) const { return &batch.ranks[i * batch.stride]; }
};

// Threads share one.
class QuantileSource {
 public:
  virtual ~QuantileSource() = default;

  // Ranks the batch that `follow_up` has planned, in order, and counts them in `ranking.done`.
  virtual void rank(FollowUp& follow_up, Ranking& ranking) const = 0;
  // Whether each individual has matches of its own, and so can outlive them.
  virtual bool draws_matches() const = 0;
  // Of a source that is an approximation, and has audited itself.
  virtual const Accuracy* accuracy() const { return nullptr; }
  // Null if it runs on the CPU.
  virtual const CheckedGpus* gpus() const { return nullptr; }
};

// What a source is made from. The model must outlive the source.
struct SourceContext {
  const CompiledModel& compiled;
  Population population;
  Range range;
  unsigned threads = 1;
  std::vector<cuda::Device> gpus;  // none for the CPU
  PlannerMaker make_planner;       // where it is to rank other paths than the individuals' own
};

struct GpuUse {
  enum class Kind {
    runs,
    idles,    // it would have nothing to do
    refuses,  // --backend cuda is then an error
  };
  Kind kind;
  std::string_view reason = {};  // why the CPU does the work
};

// A class of source, as the table in sources.cpp has it.
struct SourceKind {
  bool (*serves)(const CompiledModel&);
  std::unique_ptr<QuantileSource> (*make)(const SourceContext&);
  GpuUse gpu_use;

  template <std::derived_from<QuantileSource> Source>
  static constexpr SourceKind of() {
    return {.serves = Source::serves,
            .make = [](const SourceContext& context) -> std::unique_ptr<QuantileSource> {
              return std::make_unique<Source>(context);
            },
            .gpu_use = Source::kGpuUse};
  }
};

// The first that serves the model.
const SourceKind& source_kind_for(const CompiledModel& compiled);

}  // namespace msmsim
