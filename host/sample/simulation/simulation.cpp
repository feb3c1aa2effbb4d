#include "host/sample/simulation/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/machine.hpp"
#include "kernels/cpu/engine.hpp"
#include "kernels/cuda/engine.hpp"

namespace msmsim {

unsigned threads_of(const Resources& resources) {
  return resources.threads > 0 ? resources.threads : available_cores();
}

std::uint32_t affordable_size(const CompiledModel& compiled) {
  const double affordable = std::min(1e9 / compiled.work(), 2e6 / compiled.usual_visits);
  const double size = std::clamp(affordable, 200.0, 1e5);
  const double unit = std::pow(10, std::floor(std::log10(size)));
  return static_cast<std::uint32_t>(std::round(size / unit) * unit);
}

Simulation::Simulation(SharedModel compiled, const Population& population,
                       const Resources& resources, std::optional<Range> range)
    : compiled_(std::move(compiled)),
      population_(population),
      range_(range.value_or(Range{0, population.n})),
      threads_(threads_of(resources)) {
  const SourceKind& kind = source_kind_for(*compiled_);
  if (resources.backend != Backend::cpu) {
    try {
      start_gpus(kind, resources.device);
    } catch (const std::runtime_error& error) {
      if (resources.backend == Backend::cuda) {
        throw std::runtime_error(fmt::format("cannot use a GPU: {}", error.what()));
      }
      fallback_ = error.what();
      fallback_.resize(std::min(fallback_.size(), fallback_.find(".\n")));
    }
  }
  threads_ = std::min(threads_, threads_that_fit(memory()));
  if (!uses_gpu()) {
    source_ = kind.make(context_with({}));
    hardware_ = fmt::format("the CPU ({}, {} thread{})", cpu::instruction_set(), threads_,
                            threads_ == 1 ? "" : "s");
  }
  batch_ = batch_size(resources.batch);
}

SourceContext Simulation::context_with(std::vector<cuda::Device> gpus) const {
  return {.compiled = *compiled_,
          .population = population_,
          .range = range_,
          .threads = threads_,
          .gpus = std::move(gpus)};
}

void Simulation::start_gpus(const SourceKind& kind, const std::optional<int>& only) {
  const std::string reason(kind.gpu_use.reason);
  if (kind.gpu_use.kind == GpuUse::Kind::refuses) throw std::runtime_error(reason);
  cuda::Inventory inventory = cuda::find_devices();
  std::erase_if(inventory.devices, [&](const cuda::Device& d) { return only && d.index != *only; });
  if (inventory.devices.empty()) {
    throw std::runtime_error(inventory.problem.empty() ? "there is no such device"
                                                       : inventory.problem);
  }
  if (kind.gpu_use.kind == GpuUse::Kind::idles) {
    fallback_ = reason;
    return;
  }
  source_ = kind.make(context_with(inventory.devices));
  gpus_ = static_cast<unsigned>(inventory.devices.size());
  for (const cuda::Device& device : inventory.devices) {
    hardware_ +=
        fmt::format("{}GPU {} ({})", hardware_.empty() ? "" : " and ", device.index, device.name);
  }
  // More threads than this would only hold memory while they wait for a stream.
  constexpr unsigned kFormattersPerGpu = 4;
  threads_ = std::min(threads_, kFormattersPerGpu * gpus_) + cuda::kStreamsPerDevice * gpus_;
}

std::size_t Simulation::batch_size(std::size_t wanted) const {
  // A core's batch takes some hundredths of a second at most; a GPU's fills the device.
  constexpr std::size_t kMegabyte = 1 << 20;
  const std::size_t visits = compiled_->usual_visits;
  const std::size_t work = compiled_->work();
  const std::size_t bytes =
      compiled_->path.columns_for(compiled_->usual_visits) * sizeof(double) +
      (source_->draws_matches() ? visits * compiled_->cohort->plan.coefficients * sizeof(float)
                                : 0);
  if (wanted > 0) return std::clamp<std::size_t>(16 * kMegabyte / bytes, 1, wanted);
  const std::size_t by_size =
      uses_gpu()
          ? std::min(400'000'000 / work, 8 * kMegabyte / bytes)
          : std::min(4'000'000 / work, std::clamp<std::size_t>(3 * kMegabyte / bytes, 16, 1024));
  const std::size_t shares = uses_gpu() ? gpus_ : threads_;
  const std::size_t even_share = (individuals() + shares - 1) / shares;
  return std::max<std::size_t>(1, std::min(by_size > 16 ? by_size / 16 * 16 : by_size, even_share));
}

std::string Simulation::accuracy_report() const {
  if (accuracy() == nullptr) return "";
  return accuracy()->report(std::uint64_t{population_.n} * population_.replicates);
}

Counts Simulation::inspect(const Inspector& inspector, const Progress& progress) const {
  return sample(
      range_, threads_, [&] { return inspector; }, progress);
}

Counts Simulation::sample(Range part, unsigned threads,
                          const std::function<Inspector()>& make_inspector,
                          const Progress& progress) const {
  Counts total{.treated = std::vector<std::uint64_t>(model().names_of(Role::treatment).size())};
  const auto make_worker = [&]() -> Worker {
    return [&, inspector = make_inspector(),
            sampler = std::make_shared<Sampler>(*compiled_, population_, *source_)](
               std::uint64_t piece) -> Delivery {
      sampler->sample(part.batch(piece, batch_));
      return [&, delivery = inspector(*sampler), counts = count(*compiled_, *sampler)] {
        if (delivery) delivery();
        total += counts;
        if (progress) progress(total);
      };
    };
  };
  run_in_order(part.batches(batch_), threads, make_worker);
  return total;
}

}  // namespace msmsim
