// The checks, with a CPU in the place of each GPU. tests/cli/test_gpu_faults.py has the simulator.
#include "host/sample/quantiles/checked_gpus.hpp"

#include <cmath>

#include "host/sample/quantiles/match_source.hpp"
#include "kernels/cpu/engine.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

// The second of its two devices spoils what `spoil` chooses.
class SpoilingEngine final : public CohortEngine {
 public:
  using Spoil = std::function<void(Cohort&, Rank*)>;
  SpoilingEngine(const CohortPlan& plan, Spoil spoil)
      : engine_(cpu::make_engine(plan)), spoil_(std::move(spoil)) {}

  void run(CohortBatch& batch) override {
    engine_->run(batch);
    batch.devices.resize(batch.cohorts.size());
    for (std::size_t i = 0; i < batch.cohorts.size(); ++i) {
      batch.devices[i] = 1U << i % 2;
      if (i % 2 == 1) spoil_(batch.cohorts[i], &batch.ranks[i * batch.stride]);
    }
  }

 private:
  std::unique_ptr<CohortEngine> engine_;
  Spoil spoil_;
};

std::string fault_with(const SpoilingEngine::Spoil& spoil) {
  const Dataset dataset = dataset_of(R"toml(visits = 2
    confounders.L = "lag(L) + uniform(0, 1)"
    outcome = {probability = "0.35", risk_score = "L", rho = -0.9}
    matches = {size = 16, restart_below = 0.45, restart_size = 50})toml",
                                     {.n = 2000});
  const CompiledModel& compiled = dataset.simulation().compiled();
  const CohortPlan& plan = compiled.cohort->plan;
  const std::vector<cuda::Device> devices{{.index = 0, .name = "good", .multiprocessors = 1},
                                          {.index = 5, .name = "bad", .multiprocessors = 1}};
  const MatchSource source(
      std::make_unique<CheckedGpus>(plan, devices, std::make_unique<SpoilingEngine>(plan, spoil)));
  try {
    Sampler(compiled, dataset.simulation().population(), source).sample({0, 2000});
  } catch (const GpuFault& fault) {
    return fault.what();
  }
  return "none";
}

TEST(CheckedGpus, FindAnyDifferenceAndNameItsDevice) {
  EXPECT_EQ(fault_with([](Cohort&, Rank*) {}), "none");
  EXPECT_THAT(fault_with([](Cohort& cohort, Rank* ranks) {
                if (cohort.restarted) ranks[1].quantile = std::nextafter(ranks[1].quantile, 0);
              }),
              AllOf(StartsWith("GPU 5 (bad) gave"), HasSubstr("restarted: its rank at visit 1"),
                    HasSubstr("nvidia-smi")));
  EXPECT_THAT(fault_with([](Cohort& cohort, Rank*) { --cohort.matches; }),
              HasSubstr("another state"));
  int seen = 0;
  EXPECT_THAT(fault_with([&](Cohort&, Rank* ranks) { ranks[0].staying = ++seen > 700 ? 0 : 1; }),
              HasSubstr("its rank at visit 0"));
  seen = 0;
  EXPECT_THAT(fault_with([&](Cohort& cohort, Rank*) {
                if (++seen == 37) cohort.status = Status::fault;
              }),
              HasSubstr("another state"));
}

}  // namespace
}  // namespace msmsim::test
