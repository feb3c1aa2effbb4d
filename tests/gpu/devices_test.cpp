// What only the simulator can stage: several devices, none, and too little memory.
#include <cuda_runtime_api.h>

#include <cstdlib>
#include <thread>

#include "kernels/cuda/cost.hpp"
#include "kernels/cuda/schedule.hpp"
#include "tests/ptxsim/simulator.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

constexpr const char* kRestarting = R"toml(visits = 2
    confounders.L = "lag(L) + uniform(0, 1)"
    outcome = {probability = "0.35*(k == 0)", risk_score = "L", rho = -0.9}
    matches = {size = 16, restart_below = 0.45, restart_size = 2000})toml";

// The probe, the first cohorts, and one more that restarts.
constexpr int kLaunchesOfTrial = 4;

class Devices : public testing::Test {
 protected:
  Devices() { ptxsim::usage(0) = ptxsim::usage(1) = {}; }
  ~Devices() override { ptxsim::settings() = saved_; }

  static void expect_same_as_cpu(const Resources& resources) {
    const std::string model = replaced(example("logistic"), "visits = 10", "visits = 3");
    const Request request{.n = 12, .overrides = {.matches = 500}, .with = {"risk_quantile"}};
    EXPECT_EQ(csv_of(model, request, resources), csv_of(model, request));
  }

  // Warp instructions for each member-visit, as counted and as reckoned.
  static std::pair<double, double> instructions_of(const std::string& model,
                                                   const Request& request) {
    const Dataset dataset = dataset_of(model, request, {.backend = Backend::cuda});
    ptxsim::usage(0) = {};
    const Counts counts = dataset.run([](const Table&) { return Delivery(); });
    const CohortPlan& plan = dataset.simulation().compiled().cohort->plan;
    return {static_cast<double>(ptxsim::usage(0).warp_instructions) /
                static_cast<double>(counts.rows * plan.rules.size),
            cuda::instructions_of_member_visit(plan)};
  }

  static std::string failure_of_cuda() {
    try {
      simulate(example("logistic"), {}, {.backend = Backend::cuda});
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "no error";
  }

  static std::string reason_for_cpu() { return automatic(5000, 1'000'000).simulation().fallback(); }

  static Dataset automatic(std::uint32_t matches, std::uint32_t n, unsigned threads = 1) {
    return dataset_of(example("logistic"), {.n = n, .overrides = {.matches = matches}},
                      {.threads = threads});
  }

 private:
  ptxsim::Settings saved_ = ptxsim::settings();
};

TEST_F(Devices, TwoShareTheBatches) {
  ptxsim::settings().devices = 2;
  expect_same_as_cpu({.backend = Backend::cuda, .batch = 2});
  EXPECT_GT(ptxsim::usage(0).launches, kLaunchesOfTrial);
  EXPECT_GT(ptxsim::usage(1).launches, kLaunchesOfTrial);
}

TEST_F(Devices, LittleMemoryGivesSmallerWaves) {
  ptxsim::settings().memory = 250'000;
  expect_same_as_cpu({.backend = Backend::cuda});
  EXPECT_EQ(ptxsim::usage(0).refusals, 0);
}

TEST_F(Devices, ARefusedAllocationIsTriedAgainSmaller) {
  ptxsim::settings().refuse_above = 70'000;
  expect_same_as_cpu({.backend = Backend::cuda});
  EXPECT_GT(ptxsim::usage(0).refusals, 0);
}

TEST_F(Devices, NoRoomForOneCohortIsExplained) {
  ptxsim::settings().refuse_above = 70'000;
  ptxsim::settings().multiprocessors = 108;
  EXPECT_THAT(failure_of_cuda(),
              AllOf(HasSubstr("the GPU is out of memory"), HasSubstr("--backend cpu")));
  EXPECT_THAT(reason_for_cpu(), StartsWith("the GPU is out of memory"));
}

TEST_F(Devices, NoneIsExplained) {
  ptxsim::settings().devices = 0;
  EXPECT_EQ(failure_of_cuda(), "cannot use a GPU: no CUDA-capable device is detected");
  EXPECT_EQ(reason_for_cpu(), "no CUDA-capable device is detected");
}

TEST_F(Devices, AMissingDriverIsToldFromAnOldOne) {
  ptxsim::settings().driver = 0;
  EXPECT_EQ(reason_for_cpu(), "no NVIDIA driver was found");
  ptxsim::settings().driver = 11040;
  EXPECT_THAT(reason_for_cpu(),
              testing::ContainsRegex("too old: it runs CUDA 11.4.* driver 5[0-9]+"));
}

TEST_F(Devices, AutoWeighsTheMatchesTheIndividualsAndTheCores) {
  ptxsim::settings().multiprocessors = 108;
  EXPECT_FALSE(automatic(5000, 100).simulation().uses_gpu());
  EXPECT_FALSE(automatic(100, 1'000'000, 16).simulation().uses_gpu());
  EXPECT_FALSE(ptxsim::usage(0).has_context);
  EXPECT_TRUE(automatic(100, 1'000'000, 2).simulation().uses_gpu());
  const Dataset large = automatic(5000, 1'000'000, 32);
  EXPECT_TRUE(large.simulation().uses_gpu());
  EXPECT_EQ(large.simulation().threads(), 32);
}

TEST_F(Devices, OnlyThoseThatWorkGetAContext) {
  ptxsim::settings().devices = 2;
  const Resources any{.backend = Backend::cuda};
  simulate(example("known-quantile"), {}, any);
  EXPECT_FALSE(ptxsim::usage(1).has_context);
  simulate(example("logistic"), {.n = 4, .overrides = {.matches = 20}, .shard = Shard{4, 4}}, any);
  EXPECT_TRUE(ptxsim::usage(1).has_context);
  expect_same_as_cpu({.backend = Backend::cuda, .threads = 1, .device = 1});
  EXPECT_FALSE(ptxsim::usage(0).has_context);
  int current = -1;
  cudaGetDevice(&current);
  EXPECT_EQ(current, 0);
}

TEST_F(Devices, ASlurmJobOrAForkTakesNoneUnasked) {
  ptxsim::settings().multiprocessors = 108;
  EXPECT_EXIT(std::_Exit(reason_for_cpu().starts_with("a forked worker") ? 0 : 1),
              testing::ExitedWithCode(0), "");
  for (const char* name :
       {"CUDA_VISIBLE_DEVICES", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS", "SLURM_GPUS_ON_NODE"}) {
    unsetenv(name);
  }
  setenv("SLURM_JOB_ID", "7", 1);
  EXPECT_EQ(reason_for_cpu(), "this Slurm job asked for no GPU");
  setenv("SLURM_JOB_GPUS", "0", 1);
  EXPECT_EQ(reason_for_cpu(), "");
  unsetenv("SLURM_JOB_ID");
}

TEST_F(Devices, TheWorkspacesAreThoseOfTheResidentBlocks) {
  ptxsim::settings().multiprocessors = 108;
  automatic(5000, 1'000'000);
  EXPECT_THAT(ptxsim::usage(0).peak_memory, AllOf(testing::Gt(50e6), testing::Lt(70e6)));
}

TEST_F(Devices, AnInterruptLeavesTheEngineUsable) {
  const Request request{.n = 40, .overrides = {.matches = 500}};
  const Dataset dataset =
      dataset_of(example("logistic"), request, {.backend = Backend::cuda, .threads = 1});
  const auto discard = [](const Table&) { return Delivery(); };
  {
    int checks = 0;
    const StopCheck stop([&] {
      if (++checks > 1) throw std::runtime_error("stopped");
    });
    EXPECT_THROW(dataset.run(discard), std::runtime_error);
  }
  EXPECT_EQ(dataset.run({0, 2}, 1, discard).individuals, 2);
}

TEST_F(Devices, TheRestartsOfAllBatchesRunBesideTheNextCohorts) {
  cuda::Schedule schedule({.size = 10, .restart_size = 200});
  std::vector<CohortBatch> batches(3, {.cohorts = std::vector<Cohort>(4, {.visits = 1})});
  std::vector<std::thread> threads;
  cuda::Round round;
  const auto submit = [&](CohortBatch& batch) {
    const std::size_t wanted = round.first.size() + batch.cohorts.size();
    threads.emplace_back([&] { schedule.run(batch); });
    while (round.first.size() < wanted) {
      schedule.fill(round, {.first = 100, .restarted = 100, .visits = 100});
    }
  };
  const auto finish = [&](Status status_of_first) {
    for (const cuda::Task& task : round.first) {
      task.cohort().status = task.individual == 0 ? status_of_first : Status::survived;
    }
    for (const cuda::Task& task : round.restarted) task.cohort().status = Status::survived;
    schedule.settle(round, 0, nullptr);
  };
  submit(batches[0]);
  submit(batches[1]);
  finish(Status::needs_restart);
  submit(batches[2]);
  EXPECT_EQ(round.first.size(), 4);
  EXPECT_THAT(
      round.restarted,
      AllOf(testing::SizeIs(2), testing::Each(testing::Property(
                                    &cuda::Task::cohort, testing::Field(&Cohort::matches, 199)))));
  finish(Status::survived);
  for (std::thread& thread : threads) thread.join();
}

// A batch has one or two restarts, and cohorts for a quarter of the slots. So a launch for each
// batch could fill no more than that.
TEST_F(Devices, ALargeCardsSlotsAreFilledRestartsIncluded) {
  ptxsim::settings().multiprocessors = 108;
  const std::string model = kRestarting;
  const Request request{.n = 3000, .seed = 1};
  const Dataset dataset =
      dataset_of(model, request, {.backend = Backend::cuda, .threads = 48, .batch = 54});
  ptxsim::usage(0) = {};
  Frame frame = Frame::with_schema(dataset.schema());
  EXPECT_GT(dataset.collect({0, request.n}, 48, frame).restarts, 20);
  EXPECT_EQ(frame["event"].values, simulate(model, request)["event"]);
  EXPECT_GT(ptxsim::usage(0).filled_share(), 0.25);
}

// A count of instructions, which is the same on every run.
TEST_F(Devices, TheKernelStaysLean) {
  EXPECT_LT(instructions_of(example("logistic"), {.n = 12, .seed = 1}).first, 13.5);
}

TEST_F(Devices, TheLengthOfALaunchFollowsTheCostOfTheFormulas) {
  for (const char* formula : {"normal(lag(L), 1)", "gamma(2, 1) + poisson(3) + beta(2, 2) + lag(L)",
                              "sin(exp(cos(log(2 + sin(qnorm(pnorm(normal(lag(L), 1))))))))"}) {
    const auto [counted, reckoned] =
        instructions_of(std::string("visits = 3\noutcome = {probability = '0.1', risk_score = 'L', "
                                    "rho = -0.9}\nconfounders.L = '") +
                            formula + "'",
                        {.n = 2, .seed = 1});
    EXPECT_THAT(reckoned / counted, AllOf(testing::Gt(0.5), testing::Lt(2))) << formula;
  }
}

TEST_F(Devices, ASmallRunNeverStartsCuda) {
  ptxsim::settings().driver = 0;
  EXPECT_THAT(automatic(5000, 100).simulation().fallback(), HasSubstr("as fast as a GPU"));
  EXPECT_THAT(automatic(1, 1'000'000).simulation().fallback(), HasSubstr("this model has none"));
}

TEST_F(Devices, ABusyOneGivesWayToTheNext) {
  ptxsim::settings().devices = 2;
  ptxsim::settings().multiprocessors = 108;
  ptxsim::settings().busy = 0;
  // One card is enough for this, and a shard's own is the first.
  EXPECT_EQ(automatic(5000, 2000).simulation().hardware(), "GPU 1 (PTX simulator)");
  const Request shard{.n = 4, .overrides = {.matches = 20}, .shard = Shard{1, 2}};
  EXPECT_EQ(
      dataset_of(example("logistic"), shard, {.backend = Backend::cuda}).simulation().hardware(),
      "GPU 1 (PTX simulator)");
  ptxsim::settings().devices = 1;
  EXPECT_THAT(failure_of_cuda(), HasSubstr("GPU 0: CUDA could not open the device"));
}

TEST_F(Devices, EachIsCheckedBeforeTheRunAndThroughout) {
  ptxsim::settings().devices = 2;
  ptxsim::settings().multiprocessors = 1;
  const Dataset dataset =
      dataset_of(kRestarting, {.n = 1500, .seed = 1}, {.backend = Backend::cuda, .batch = 20});
  for (const GpuChecks& checks : dataset.simulation().gpu_checks()) EXPECT_EQ(checks.cohorts, 4);
  dataset.run([](const Table&) { return Delivery(); });
  const std::vector<GpuChecks> later = dataset.simulation().later_gpu_checks();
  ASSERT_EQ(later.size(), 2);
  EXPECT_THAT(later[0].cohorts + later[1].cohorts, AllOf(testing::Ge(15), testing::Le(20)));
  EXPECT_GT(later[0].restarts + later[1].restarts, 0);
  for (const GpuChecks& checks : later) EXPECT_GT(checks.cohorts, 0);
}

}  // namespace
}  // namespace msmsim::test
