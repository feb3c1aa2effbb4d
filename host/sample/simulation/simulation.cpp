#include "host/sample/simulation/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "host/base/machine.hpp"
#include "host/model/parse.hpp"
#include "kernels/cpu/engine.hpp"
#include "kernels/cuda/engine.hpp"

namespace msmsim {
namespace {

Range range_of(const Request& request) {
  if (request.replicate && request.replicates) {
    throw InputError("--replicate takes one data set alone, so it cannot go with --replicates");
  }
  const std::uint64_t n = request.n;
  const Range whole{n * (request.replicate.value_or(1) - 1), n * request.replicates.value_or(1)};
  return request.shard ? request.shard->part_of(whole) : whole;
}

}  // namespace

std::uint64_t fresh_seed() { return std::random_device()() >> 1; }

unsigned threads_of(const Resources& resources) {
  return resources.threads > 0 ? resources.threads : available_cores();
}

CompiledModel load(const std::shared_ptr<const Source>& source, const Request& request) {
  Model model = parse_model(source);
  apply(request.overrides, model);
  const Variable* namesake = model.find_variable("propensity");
  const bool with_propensity = std::ranges::count(request.with, "propensity") > 0 &&
                               (namesake == nullptr || namesake->observed);
  return compile(check(std::move(model)), with_propensity || request.needs_propensity);
}

std::uint32_t affordable_size(const CompiledModel& compiled) {
  const double affordable = std::min(1e9 / compiled.work(), 2e6 / compiled.usual_visits);
  const double size = std::clamp(affordable, 200.0, 1e5);
  const double unit = std::pow(10, std::floor(std::log10(size)));
  return static_cast<std::uint32_t>(std::round(size / unit) * unit);
}

Simulation::Simulation(const std::shared_ptr<const Source>& source, const Request& request,
                       const Resources& resources)
    : request_(request),
      population_{request.seed, request.match_seed.value_or(request.seed), request.n,
                  request.replicates.value_or(request.replicate.value_or(1)), request.until},
      range_(range_of(request)),
      compiled_(load(source, request)),
      layout_(compiled_, request.shape,
              request.numbers_replicates && (request.replicates || request.replicate),
              request.with),
      threads_(threads_of(resources)) {
  const SourceKind& kind = source_kind_for(compiled_);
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
  return {.compiled = compiled_,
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
  const std::size_t visits = compiled_.usual_visits;
  const std::size_t work = compiled_.work();
  const std::size_t bytes =
      compiled_.path.columns_for(compiled_.usual_visits) * sizeof(double) +
      (source_->draws_matches() ? visits * compiled_.cohort->plan.coefficients * sizeof(float) : 0);
  if (wanted > 0) return std::clamp<std::size_t>(16 * kMegabyte / bytes, 1, wanted);
  const std::size_t by_size =
      uses_gpu()
          ? std::min(400'000'000 / work, 8 * kMegabyte / bytes)
          : std::min(4'000'000 / work, std::clamp<std::size_t>(3 * kMegabyte / bytes, 16, 1024));
  const std::size_t shares = uses_gpu() ? gpus_ : threads_;
  const std::size_t even_share = (individuals() + shares - 1) / shares;
  return std::max<std::size_t>(1, std::min(by_size > 16 ? by_size / 16 * 16 : by_size, even_share));
}

Counts Simulation::run(const Receiver& receiver, const Progress& progress) const {
  return run(range_, threads_, receiver, progress);
}

Counts Simulation::run(Range part, unsigned threads, const Receiver& receiver,
                       const Progress& progress) const {
  std::uint64_t rows_done = 0;
  const auto make_inspector = [&]() -> Inspector {
    return [&, scratch = std::vector<Row>(), rows = Table()](Sampler& batch) mutable -> Delivery {
      layout_.fill(batch, scratch, rows);
      return [&, delivery = receiver(rows), count = rows.rows()] {
        if (delivery) delivery();
        rows_done += count;
      };
    };
  };
  const auto with_rows = [&](Counts counts) { return counts.rows = rows_done, counts; };
  return with_rows(sample(part, threads, make_inspector, [&](const Counts& done) {
    if (progress) progress(with_rows(done));
  }));
}

Counts Simulation::collect(Range part, unsigned threads, Frame& frame,
                           const Progress& progress) const {
  const std::vector<std::string> names = columns();
  return run(
      part, threads,
      [&](const Table& rows) -> Delivery { return [&, rows] { frame.append(rows, names); }; },
      progress);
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
            sampler = std::make_shared<Sampler>(compiled_, population_, *source_)](
               std::uint64_t piece) -> Delivery {
      sampler->sample(part.batch(piece, batch_));
      return [&, delivery = inspector(*sampler), counts = count(compiled_, *sampler)] {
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
