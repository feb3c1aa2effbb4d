// msmsim-bench: checks each GPU against the CPU, then times every back end.
#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "host/base/version.hpp"
#include "host/cli/command_line.hpp"
#include "host/cli/terminal.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "host/io/text/examples.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/model/scenario.hpp"
#include "host/output/dataset.hpp"
#include "host/sample/simulation/devices.hpp"
#include "kernels/cpu/engine.hpp"

namespace msmsim {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::uint32_t kOnGpu = 1'000'000, kOnCpu = 10'000, kShared = 1'000'000, kCompared = 1000;

struct BenchOptions {
  std::optional<std::uint32_t> n;
  Scenario scenario;
  Resources resources;
  std::string model = "logistic", instruction_set;
  bool json = false, without_shared = false;
};

class Bench {
 public:
  explicit Bench(const BenchOptions& options)
      : options_(options),
        model_(parse_model(std::filesystem::is_regular_file(options.model) ||
                                   options.model.find('/') != std::string::npos
                               ? read_source(options.model)
                               : example_source(options.model))) {}

  void run() {
    cpu::use_instruction_set(options_.instruction_set);
    cuda::Inventory gpus = cuda::list_devices();
    if (const auto only = options_.resources.device) {
      std::erase_if(gpus.devices, [&](const cuda::Device& gpu) { return gpu.index != *only; });
    }
    gpus = cuda::try_devices(gpus);
    const Backend backend = options_.resources.backend;
    say(fmt::format("{}\nModel {}, with CSV formatted and discarded\n\n", list_devices(gpus),
                    model_.source->name));
    if (backend == Backend::cuda && gpus.devices.empty()) {
      throw std::runtime_error("cannot use a GPU: " + gpus.problem);
    }
    const std::vector<cuda::Device> chosen =
        backend == Backend::cpu ? std::vector<cuda::Device>() : gpus.devices;
    const bool is_by_matches = options_.scenario.method == Method::matches;
    bool all_same = true;
    for (const cuda::Device& gpu : chosen) all_same &= compare(gpu);
    say(fmt::format("{:>11} {:>9} {:>14} {:>16} {:>9} {:>6}  {}\n", "individuals", "seconds",
                    "individuals/s", "ns/member-visit", "x CPU", "host", "back end"));
    if (backend != Backend::cuda) time(on(Backend::cpu), kOnCpu);
    for (const cuda::Device& gpu : chosen) time(on(Backend::cuda, gpu.index), kOnGpu);
    if (chosen.size() > 1) time(on(Backend::cuda), kOnGpu);
    if (backend != Backend::cuda && is_by_matches && !options_.without_shared) time_shared();

    const Json record{
        {"version", release()},           {"stream_version", kStreamVersion},
        {"model", model_.source->name},   {"set", texts_of(options_.scenario.parameters)},
        {"do", options_.scenario.regime}, {"devices", list_devices(gpus)},
        {"comparisons", comparisons_},    {"runs", runs_}};
    if (options_.json) {
      fmt::print("{}\n", record.dump(2, ' ', false, Json::error_handler_t::replace));
    }
    if (!all_same) throw std::runtime_error("a GPU's data differ from the CPU's; do not use it");
  }

 private:
  void say(const std::string& text) const {
    std::fputs(text.c_str(), options_.json ? stderr : stdout);
    std::fflush(stdout);
  }

  Resources on(Backend backend, std::optional<int> device = {}) const {
    return {.backend = backend,
            .threads = options_.resources.threads,
            .batch = options_.resources.batch,
            .device = device};
  }

  std::string csv(SimulateRequest request, const Resources& resources) const {
    request.resources = resources;
    std::string text;
    Dataset(model_, request).run([&](const Table& rows) -> Delivery {
      return [&, part = csv_rows(rows)] { text += part; };
    });
    return text;
  }

  bool compare(const cuda::Device& gpu) {
    // The risk quantile shows a change in any match.
    const SimulateRequest request{.n = std::min(options_.n.value_or(kCompared), kCompared),
                                  .seed = 1,
                                  .scenario = options_.scenario,
                                  .with = {"risk_quantile"}};
    const bool same = csv(request, on(Backend::cuda, gpu.index)) == csv(request, on(Backend::cpu));
    say(fmt::format("GPU {} writes {} for {} individuals\n\n", gpu.index,
                    same ? "the CPU's bytes" : "OTHER BYTES THAN THE CPU", request.n));
    comparisons_.push_back(
        {{"gpu", gpu.index}, {"name", gpu.name}, {"individuals", request.n}, {"same_bytes", same}});
    return same;
  }

  void time_shared() {
    Scenario scenario = options_.scenario;
    scenario.method = Method::shared;
    scenario.matches.reset();
    try {
      time(on(Backend::cpu), kShared, scenario);
    } catch (const InputError& error) {
      say(fmt::format("\n{}\n", error.what()));
    }
  }

  void time(const Resources& resources, std::uint32_t usual_n) {
    time(resources, usual_n, options_.scenario);
  }

  void time(const Resources& resources, std::uint32_t usual_n, const Scenario& scenario) {
    const Stopwatch building;
    const Dataset dataset(model_, {.n = options_.n.value_or(usual_n),
                                   .seed = 1,
                                   .scenario = scenario,
                                   .resources = resources});
    // Tables are part of a method's work, and opening a GPU is not.
    const bool is_by_matches = scenario.method == Method::matches;
    const double built = is_by_matches ? 0 : building.seconds();
    const Simulation& simulation = dataset.simulation();
    cli::Terminal terminal;
    const Stopwatch stopwatch;
    const std::clock_t started = std::clock();
    const Counts counts = dataset.run(
        [](const Table& rows) -> Delivery { return [text = csv_rows(rows)] {}; },
        [&](const Counts& done) { terminal.update(simulation.share(done.individuals)); });
    const double seconds = built + stopwatch.seconds();
    // Threads sleep while they wait for a GPU, so a share near 1 means that the host holds it back.
    const double host_share = static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC /
                              stopwatch.seconds() / simulation.threads();
    // Another method is timed for the matches that it replaces.
    const std::uint32_t matches =
        options_.scenario.matches && options_.scenario.method == Method::matches
            ? *options_.scenario.matches
            : simulation.model().matches.size;
    const double rate = static_cast<double>(counts.individuals) / seconds;
    const double each = 1e9 * seconds / static_cast<double>(counts.visits) / matches;
    if (resources.backend == Backend::cpu && cpu_rate_ == 0) cpu_rate_ = rate;
    say(fmt::format("{:>11} {:>9.2f} {:>14.0f} {:>16.4g} {:>9} {:>6}  {}{}\n", counts.individuals,
                    seconds, rate, each,
                    cpu_rate_ > 0 ? fmt::format("{:.1f}", rate / cpu_rate_) : "-",
                    simulation.uses_gpu() ? fmt::format("{:.0f}%", 100 * host_share) : "-",
                    simulation.hardware(),
                    is_by_matches ? "" : fmt::format(", --method {}", name_of(scenario.method))));
    runs_.push_back({{"backend", simulation.uses_gpu() ? "cuda" : "cpu"},
                     {"hardware", simulation.hardware()},
                     {"method", name_of(scenario.method)},
                     {"host_share", simulation.uses_gpu() ? Json(host_share) : Json()},
                     {"individuals", counts.individuals},
                     {"matches", matches},
                     {"rows", counts.visits},
                     {"restarts", counts.restarts},
                     {"seconds", seconds},
                     {"individuals_per_second", rate},
                     {"ns_per_member_visit", each},
                     {"ratio_to_cpu", cpu_rate_ > 0 ? Json(rate / cpu_rate_) : Json()}});
  }

  const BenchOptions& options_;
  Model model_;
  Json comparisons_ = Json::array(), runs_ = Json::array();
  double cpu_rate_ = 0;
};

}  // namespace
}  // namespace msmsim

int main(int argc, char** argv) {
  using namespace msmsim;
  BenchOptions options;
  const cli::CommandLine line("msmsim-bench",
                              "Checks each GPU against the CPU, then times every back end.");
  const cli::Command command = line.top();
  command.text("--model", "MODEL", "A model file, or the name of an example (default: logistic)",
               options.model);
  command.options({individuals_option(
      options.n, "Individuals (default: 1e6, but 1e4 for matches on the CPU)")});
  command.options(options_of(options.scenario));
  command.options(options_of(options.resources));
  command.text("--instruction-set", "NAME", "Holds the CPU to one, such as AVX2",
               options.instruction_set);
  command.flag("--no-shared", "Leaves out the run of --method shared", options.without_shared);
  command.flag("--json", "Prints a record to attach to a report", options.json);
  command.footer(
      "Examples:\n  msmsim-bench\n  msmsim-bench --model cox --matches 1000 --backend cpu --json");
  command.on_run([&] { Bench(options).run(); });
  return line.run(argc, argv);
}
