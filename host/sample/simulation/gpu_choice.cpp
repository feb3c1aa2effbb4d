// --backend auto takes the GPUs that should end the run soonest. No GPU has been timed, so their
// speed is reckoned from the instructions that the simulator counts, and it is reckoned low.
#include "host/sample/simulation/gpu_choice.hpp"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <span>
#include <stdexcept>

#include "host/platform/machine.hpp"

namespace msmsim {
namespace {

constexpr double kSecondsToOpenGpu = 0.5;

double cohort_visits(const GpuDemand& demand) {
  return static_cast<double>(demand.individuals) * demand.compiled.usual_visits;
}

double seconds_on_cpu(const GpuDemand& demand) {
  constexpr double kForVisit = 0.5e-6, kForMember = 12e-9;
  return cohort_visits(demand) * (kForVisit + kForMember * demand.compiled.model.matches.size) /
         std::min<double>(demand.cores, static_cast<double>(demand.individuals));
}

double seconds_on(std::span<const cuda::Device> gpus, const GpuDemand& demand) {
  // Warp instructions, and those that a multiprocessor issues in a second.
  constexpr double kForVisit = 10'000, kForMember = 11, kRate = 0.8e9;
  double multiprocessors = 0;
  for (const cuda::Device& gpu : gpus) multiprocessors += gpu.multiprocessors;
  const double busy = std::min(multiprocessors, static_cast<double>(demand.individuals));
  return kSecondsToOpenGpu * static_cast<double>(gpus.size()) +
         cohort_visits(demand) * (kForVisit + kForMember * demand.compiled.model.matches.size) /
             (kRate * busy);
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

void require_some(const cuda::Inventory& gpus) {
  if (!gpus.devices.empty()) return;
  throw std::runtime_error(gpus.problem.empty() ? "there is no such device" : gpus.problem);
}

cuda::Inventory permitted_gpus(const GpuDemand& demand, const Resources& resources) {
  cuda::Inventory gpus = cuda::list_devices();
  std::vector<cuda::Device>& devices = gpus.devices;
  if (resources.device) {
    std::erase_if(devices, [&](const cuda::Device& gpu) { return gpu.index != *resources.device; });
  }
  require_some(gpus);
  if (demand.shard && demand.shard->count > 1) {
    devices = {devices[(demand.shard->index - 1) % devices.size()]};
  }
  return gpus;
}

}  // namespace

GpuChoice choose_gpus(const GpuDemand& demand, const Resources& resources) {
  const std::string reason(demand.use.reason);
  if (demand.use.kind == GpuUse::Kind::refuses) throw std::runtime_error(reason);
  const bool is_asked_for = resources.backend == Backend::cuda || resources.device;
  if (const std::string abstain = reason_to_abstain(); !is_asked_for && !abstain.empty()) {
    return {.reason = abstain};
  }
  cuda::Inventory gpus = permitted_gpus(demand, resources);
  if (demand.use.kind == GpuUse::Kind::idles) return {.reason = reason};
  if (!is_asked_for) {
    std::vector<cuda::Device>& devices = gpus.devices;
    std::ranges::stable_sort(devices, std::greater<>(), &cuda::Device::multiprocessors);
    while (devices.size() > 1 && seconds_on(std::span(devices).first(devices.size() - 1), demand) <=
                                     seconds_on(devices, demand)) {
      devices.pop_back();
    }
    if (seconds_on_cpu(demand) <= seconds_on(devices, demand)) {
      return {.reason = "it should be as fast as a GPU at this m and n"};
    }
  }
  gpus = cuda::try_devices(std::move(gpus));
  require_some(gpus);
  return {.devices = gpus.devices};
}

}  // namespace msmsim
