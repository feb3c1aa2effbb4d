// What only the simulator can stage: several devices, none, and too little memory.
#include "tests/ptxsim/simulator.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

class Devices : public testing::Test {
 protected:
  Devices() { ptxsim::usage(0) = ptxsim::usage(1) = {}; }
  ~Devices() override { ptxsim::settings() = saved_; }

  static void expect_same_as_cpu(const Resources& resources) {
    const std::string model = replaced(example("logistic"), "visits = 10", "visits = 3");
    const Request request{.n = 12, .overrides = {.matches = 500}, .with = {"risk_quantile"}};
    EXPECT_EQ(csv_of(model, request, resources), csv_of(model, request));
  }

  static std::string failure_of_cuda() {
    try {
      simulate(example("logistic"), {}, {.backend = Backend::cuda});
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "no error";
  }

  static std::string reason_for_cpu() {
    return Simulation(compile(model_of(example("logistic"))), {}, {}).fallback();
  }

 private:
  ptxsim::Settings saved_ = ptxsim::settings();
};

TEST_F(Devices, TwoShareTheBatches) {
  ptxsim::settings().devices = 2;
  expect_same_as_cpu({.backend = Backend::cuda, .batch = 2});
  // The first launch on each is the probe.
  EXPECT_GT(ptxsim::usage(0).launches, 1);
  EXPECT_GT(ptxsim::usage(1).launches, 1);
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
  EXPECT_THAT(failure_of_cuda(),
              AllOf(HasSubstr("the GPU is out of memory"), HasSubstr("--backend cpu")));
  EXPECT_THAT(reason_for_cpu(), StartsWith("the GPU is out of memory"));
}

TEST_F(Devices, NoneIsExplained) {
  ptxsim::settings().devices = 0;
  EXPECT_EQ(failure_of_cuda(), "cannot use a GPU: no CUDA-capable device is detected");
  EXPECT_EQ(reason_for_cpu(), "no CUDA-capable device is detected");
}

// A count of instructions, which is the same on every run.
TEST_F(Devices, TheKernelStaysLean) {
  const Data data = simulate(example("logistic"), {.n = 4}, {.backend = Backend::cuda});
  EXPECT_LT(ptxsim::usage(0).warp_instructions, 22 * 5000 * data.rows());
}

}  // namespace
}  // namespace msmsim::test
