// --backend auto takes the GPUs that should end the run soonest. No GPU has been timed, so their
// speed is reckoned from the instructions that the simulator counts, and it is reckoned low.
#include "host/sample/simulation/gpu_choice.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <span>

#include "host/platform/machine.hpp"
#include "host/sample/quantiles/match_source.hpp"
#include "kernels/cuda/cost.hpp"

namespace msmsim {
namespace {

constexpr double kSecondsToOpenGpu = 0.5;

double cohort_visits(const SourceContext& work) {
  return static_cast<double>(work.range.count) * work.compiled.usual_visits;
}

// In members of the paper's model.
double cohort_weight(const SourceContext& work) {
  constexpr double kOfPapersModel = 14;
  const CohortPlan& plan = work.compiled.cohort->plan;
  double members = plan.rules.size;
  for (const CompiledPrediction& prediction : work.compiled.predictions)
    members += 2.0 * prediction.forced->model.matches.size;
  return members * cuda::instructions_of_member_visit(plan) / kOfPapersModel;
}

double seconds_on_cpu(const SourceContext& work) {
  constexpr double kForVisit = 0.5e-6, kForMember = 12e-9;
  return cohort_visits(work) * (kForVisit + kForMember * cohort_weight(work)) /
         std::min<double>(work.threads, static_cast<double>(work.range.count));
}

double seconds_on(std::span<const cuda::Device> gpus, const SourceContext& work) {
  // Warp instructions, and those that a multiprocessor issues in a second.
  constexpr double kForVisit = 10'000, kForMember = 11, kRate = 0.8e9;
  double multiprocessors = 0;
  for (const cuda::Device& gpu : gpus) multiprocessors += gpu.multiprocessors;
  const double busy = std::min(multiprocessors, static_cast<double>(work.range.count));
  return kSecondsToOpenGpu * static_cast<double>(gpus.size()) +
         cohort_visits(work) * (kForVisit + kForMember * cohort_weight(work)) / (kRate * busy);
}

// Starting CUDA takes time and spoils a later fork, so this is decided without asking for the
// devices.
bool cpu_is_sure_to_win(const SourceContext& work) {
  const cuda::Device boundless{.multiprocessors = INT_MAX};
  return seconds_on_cpu(work) <= seconds_on({&boundless, 1}, work);
}

// Why a process should leave the machine's GPUs alone unless it is told to take one.
std::string reason_to_abstain() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  const auto grants = {"CUDA_VISIBLE_DEVICES", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS",
                       "SLURM_GPUS_ON_NODE"};
  if (is_set("SLURM_JOB_ID") && std::ranges::none_of(grants, is_set)) {
    return "this Slurm job asked for no GPU";
  }
  return is_forked() ? "a forked worker takes no GPU unless it is asked to" : "";
}

// In the order in which they are to be tried.
cuda::Inventory candidates_for(const GpuDemand& demand, const Resources& resources) {
  cuda::Inventory gpus = cuda::list_devices();
  std::vector<cuda::Device>& devices = gpus.devices;
  if (resources.device) {
    std::erase_if(devices, [&](const cuda::Device& gpu) { return gpu.index != *resources.device; });
  }
  if (devices.empty())
    throw cuda::Error(gpus.problem.empty() ? "there is no such device" : gpus.problem);
  if (demand.takes_one()) {
    std::rotate(devices.begin(), devices.begin() + (demand.shard->index - 1) % devices.size(),
                devices.end());
  } else {
    std::ranges::stable_sort(devices, std::greater<>(), &cuda::Device::multiprocessors);
  }
  return gpus;
}

// Adds the device to the choice, or else returns why it cannot work.
std::string try_to_add(const cuda::Device& device, const SourceContext& work, GpuChoice& choice) {
  const cuda::Inventory opened = cuda::try_devices({.devices = {device}});
  if (opened.devices.empty()) return opened.problem;
  try {
    choice.checks.push_back(try_first_cohorts(work, device));
  } catch (const cuda::Error& error) {
    return error.what();
  }
  choice.devices.push_back(device);
  return "";
}

bool would_help(const cuda::Device& device, std::vector<cuda::Device> chosen,
                const SourceContext& work) {
  const double without = chosen.empty() ? HUGE_VAL : seconds_on(chosen, work);
  chosen.push_back(device);
  return seconds_on(chosen, work) < without;
}

}  // namespace

GpuChoice choose_gpus(const GpuDemand& demand, const Resources& resources) {
  const std::string reason(demand.use.reason);
  const std::string no_gain = "it should be as fast as a GPU at this m and n";
  const SourceContext& work = demand.work;
  if (demand.use.kind == GpuUse::Kind::refuses) throw cuda::Error(reason);
  const bool idles = demand.use.kind == GpuUse::Kind::idles;
  const bool is_asked_for = resources.backend == Backend::cuda || resources.device;
  if (!is_asked_for) {
    if (idles) return {.reason = reason};
    if (const std::string abstain = reason_to_abstain(); !abstain.empty())
      return {.reason = abstain};
    if (cpu_is_sure_to_win(work)) return {.reason = no_gain};
  }
  const std::vector<cuda::Device> candidates = candidates_for(demand, resources).devices;
  if (idles) return {.reason = reason};
  GpuChoice choice;
  std::string problem;
  for (auto next = candidates.begin(); next != candidates.end(); ++next) {
    if (!choice.devices.empty() && demand.takes_one()) break;
    if (!is_asked_for) {
      // At its best, the choice would take this one and those that follow it.
      std::vector<cuda::Device> best = choice.devices;
      for (auto more = next; more != candidates.end() && would_help(*more, best, work); ++more) {
        best.push_back(*more);
        if (demand.takes_one()) break;
      }
      if (best.size() == choice.devices.size()) break;
      if (choice.devices.empty() && seconds_on_cpu(work) <= seconds_on(best, work))
        return {.reason = no_gain};
    }
    if (std::string why = try_to_add(*next, work, choice); !why.empty()) problem = std::move(why);
  }
  if (choice.devices.empty()) throw cuda::Error(problem);
  return choice;
}

}  // namespace msmsim
