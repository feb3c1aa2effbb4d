#include "host/sample/simulation/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/duration.hpp"
#include "host/base/notices.hpp"
#include "host/platform/machine.hpp"
#include "host/sample/quantiles/endpoint_tables.hpp"
#include "host/sample/simulation/gpu_choice.hpp"
#include "kernels/cpu/engine.hpp"
#include "kernels/cpu/probe.hpp"
#include "kernels/cuda/cost.hpp"

namespace msmsim {
namespace {

// For each run, since a library that the process loads later can change the rounding.
void require_usual_arithmetic() {
  const char* fault = cpu::arithmetic_fault();
  if (fault == nullptr) return;
  throw std::runtime_error(fmt::format(
      "msmsim's arithmetic is not the usual here, so a seed would give other data: {}.\n"
      "Build msmsim without -ffast-math, -Ofast and their like, and load no package that has them.",
      fault));
}

}  // namespace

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
                       const Resources& resources, std::optional<Range> range,
                       const std::optional<Shard>& shard)
    : compiled_(std::move(compiled)),
      population_(population),
      range_(range.value_or(Range{0, population.n})),
      threads_(threads_of(resources)) {
  require_usual_arithmetic();
  warn_of_long_predictions();
  const SourceKind& kind = source_kind_for(*compiled_);
  if (resources.backend != Backend::cpu) {
    try {
      start_gpus(kind, resources, shard);
    } catch (const GpuFault& fault) {
      if (resources.backend == Backend::cuda) throw;
      notify(fmt::format("warning: {}\n", fault.what()));
      fallback_ = "a GPU failed its check";
    } catch (const cuda::Error& error) {
      if (resources.backend == Backend::cuda) {
        throw std::runtime_error(fmt::format("cannot use a GPU: {}", error.what()));
      }
      fallback_ = error.what();
      fallback_.resize(std::min(fallback_.size(), fallback_.find(".\n")));
    }
  }
  threads_ = std::min(threads_, threads_that_fit(memory()));
  if (!uses_gpu()) {
    start_sources(kind, context_with({}));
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

void Simulation::start_sources(const SourceKind& kind, const SourceContext& context) {
  // If a GPU cannot hold one of them, none stays on it.
  std::unique_ptr<QuantileSource> source = kind.make(context);
  if (!compiled_->endpoint_tables.empty())
    source = std::make_unique<EndpointTables>(std::move(source), context);
  std::deque<PredictionSource> predictions;
  for (const CompiledPrediction& prediction : compiled_->predictions)
    predictions.emplace_back(prediction, context);
  source_ = std::move(source);
  predictions_ = std::move(predictions);
}

void Simulation::warn_of_long_predictions() const {
  constexpr double kSecondsOfMemberVisit = 4e-9, kLong = 300;
  const double cores = std::min<double>(threads_, static_cast<double>(individuals()));
  const double seconds = kSecondsOfMemberVisit *
                         static_cast<double>(compiled_->work_of_predictions()) *
                         static_cast<double>(individuals()) / cores;
  if (!(seconds > kLong)) return;
  notify(
      fmt::format("note: the predictions may take roughly {} on {} thread{}. Fewer branches, or an "
                  "`at` that picks fewer rows, "
                  "would shorten that.\n",
                  duration(seconds), threads_, threads_ == 1 ? "" : "s"));
}

void Simulation::start_gpus(const SourceKind& kind, const Resources& resources,
                            const std::optional<Shard>& shard) {
  const GpuChoice choice =
      choose_gpus({.work = context_with({}), .use = kind.gpu_use, .shard = shard}, resources);
  fallback_ = choice.reason;
  if (choice.devices.empty()) return;
  start_sources(kind, context_with(choice.devices));
  first_checks_ = choice.checks;
  for (const cuda::Device& device : choice.devices) {
    gpu_slots_ += static_cast<std::size_t>(device.multiprocessors) * cuda::kSlotsPerMultiprocessor;
    hardware_ += (hardware_.empty() ? "" : " and ") + device.title();
  }
}

std::size_t Simulation::batch_size(std::size_t wanted) const {
  constexpr std::size_t kMegabyte = 1 << 20;
  const std::size_t visits = compiled_->usual_visits;
  const std::size_t work = compiled_->work();
  const std::size_t bytes =
      compiled_->path.columns_for(compiled_->usual_visits) * sizeof(double) +
      (source_->draws_matches() ? visits * compiled_->cohort->plan.coefficients * sizeof(float)
                                : 0);
  if (wanted > 0) return std::clamp<std::size_t>(16 * kMegabyte / bytes, 1, wanted);
  // A core's batch takes some hundredths of a second at most.
  std::size_t by_size =
      std::min(4'000'000 / work, std::clamp<std::size_t>(3 * kMegabyte / bytes, 16, 1024));
  if (uses_gpu()) {
    // The batches of all threads together fill the devices for several launches, so that work is
    // waiting when a launch ends. Their rows and text take about as much memory again.
    constexpr std::size_t kLaunches = 6;
    const std::size_t memory = std::min<std::size_t>(available_memory() / 8, 1024 * kMegabyte);
    const std::size_t for_launch =
        gpu_slots_ * std::max<std::size_t>(cuda::work_per_slot(compiled_->cohort->plan) / work, 1);
    by_size = std::min(kLaunches * for_launch, memory / bytes) / threads_;
  }
  const std::size_t even_share = (individuals() + threads_ - 1) / threads_;
  return std::max<std::size_t>(1, std::min(by_size > 16 ? by_size / 16 * 16 : by_size, even_share));
}

std::vector<GpuChecks> Simulation::gpu_checks() const {
  std::vector<GpuChecks> checks = first_checks_;
  add_checks(checks, later_gpu_checks());
  return checks;
}

std::vector<const CheckedGpus*> Simulation::gpus() const {
  std::vector<const CheckedGpus*> all{source_->gpus()};
  for (const PredictionSource& prediction : predictions_) all.push_back(prediction.gpus());
  std::erase(all, nullptr);
  return all;
}

std::vector<GpuChecks> Simulation::later_gpu_checks() const {
  std::vector<GpuChecks> checks;
  for (const CheckedGpus* engine : gpus()) add_checks(checks, engine->checks());
  return checks;
}

void Simulation::require_sound_gpus() const {
  for (const CheckedGpus* engine : gpus()) engine->require_no_fault();
}

std::string Simulation::noise_warning() const {
  if (accuracy() == nullptr) return "";
  return accuracy()->noise_warning(std::uint64_t{population_.n} * population_.replicates);
}

std::string Simulation::accuracy_report() const {
  if (accuracy() == nullptr) return "";
  const std::string warning = noise_warning();
  return accuracy()->describe() + "\n" + (warning.empty() ? "" : "warning: " + warning + "\n");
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
            sampler = std::make_shared<Sampler>(*compiled_, population_, *source_, predictions_)](
               std::uint64_t piece) -> Delivery {
      sampler->sample(part.batch(piece, batch_));
      return [&, delivery = inspector(*sampler), counts = count(*compiled_, *sampler)] {
        if (delivery) delivery();
        total += counts;
        if (progress) progress(total);
      };
    };
  };
  try {
    run_in_order(part.batches(batch_), threads, make_worker);
  } catch (...) {
    // Whatever ended the run first, the caller must learn that its data are unsound.
    require_sound_gpus();
    throw;
  }
  return total;
}

}  // namespace msmsim
