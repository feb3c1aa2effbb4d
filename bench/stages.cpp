// msmsim-stages: the cost of each stage on one core, for each member of a cohort of 5000.
#include <benchmark/benchmark.h>

#include <chrono>

#include "host/io/tables/csv_writer.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/output/layout.hpp"
#include "host/sample/quantiles/match_source.hpp"
#include "kernels/cpu/engine.hpp"
#include "kernels/cpu/matches.hpp"
#include "kernels/cpu/replacement.hpp"
#include "kernels/follow.hpp"

namespace msmsim {
namespace {

// Keeps the batch that a sampler sends, as it was before it ran.
class Recorder final : public CohortEngine {
 public:
  Recorder(const CohortPlan& plan, CohortBatch& recorded)
      : engine_(cpu::make_engine(plan)), recorded_(recorded) {}
  void run(CohortBatch& batch) override {
    recorded_ = batch;
    engine_->run(batch);
  }

 private:
  std::unique_ptr<CohortEngine> engine_;
  CohortBatch& recorded_;
};

struct Scene {
  static constexpr std::uint32_t kIndividuals = 64;

  explicit Scene(const std::string& file)
      : compiled(*compile(parse_model(read_source(MSMSIM_SOURCE_DIR "/" + file)))),
        plan(compiled.cohort->plan),
        source(std::make_unique<Recorder>(plan, recorded)),
        sampler(compiled, {.seed = 1, .match_seed = 1, .n = kIndividuals}, source) {
    sampler.sample({0, kIndividuals});
    RecordedBatch scratch;
    Layout(compiled, Shape::long_format, ReplicateColumn::left_out, {})
        .fill(sampler, scratch, rows);
  }

  CompiledModel compiled;
  const CohortPlan& plan;
  CohortBatch recorded;
  MatchSource source;
  Sampler sampler;
  Table rows;
};

void report(benchmark::State& state, const char* unit, double count) {
  state.counters[unit] = {
      count, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

enum class Stage { formulas, ranking, replacement };

// Follows each cohort through the visits that its individual attended, and times one stage.
void time_stage(benchmark::State& state, const Scene& scene, Stage timed) {
  const CohortPlan& plan = scene.plan;
  const CohortBatch& batch = scene.recorded;
  cpu::Matches matches(plan);
  for ([[maybe_unused]] auto iteration : state) {
    std::chrono::duration<double> total{};
    const auto run = [&](Stage stage, const auto& work) {
      const auto start = std::chrono::steady_clock::now();
      work();
      if (stage == timed) total += std::chrono::steady_clock::now() - start;
    };
    for (std::size_t i = 0; i < batch.cohorts.size(); ++i) {
      Cohort cohort = batch.cohorts[i];
      begin(cohort, plan.rules.size);
      matches.prepare(cohort);
      matches.use_coefficients(&batch.coefficients[i * batch.stride * plan.coefficients],
                               plan.coefficients);
      for (const std::uint32_t visits = scene.sampler.exits()[i].visits; cohort.visit < visits;
           ++cohort.visit) {
        const Visit& visit = batch.visits[i * batch.stride + cohort.visit];
        std::uint32_t failures = 0;
        run(Stage::formulas, [&] { matches.draw_confounders(cohort); });
        run(Stage::ranking, [&] {
          const std::uint32_t rank = matches.rank_individual(cohort, visit.score);
          if (cohort.visit + 1 < visits) {
            failures = matches.find_failures(cohort, visit.copula, rank);
          }
        });
        if (failures == 0 || failures == cohort.matches) continue;
        run(Stage::replacement,
            [&] { matches.overwrite_failed(cohort, failures, plan.rules.donors); });
      }
    }
    state.SetIterationTime(total.count());
  }
  report(state, "member_visit", static_cast<double>(scene.rows.rows()) * plan.rules.size);
}

void time_total(benchmark::State& state, Scene& scene) {
  for ([[maybe_unused]] auto iteration : state) scene.sampler.sample({0, Scene::kIndividuals});
  report(state, "member_visit", static_cast<double>(scene.rows.rows()) * scene.plan.rules.size);
}

void time_writing(benchmark::State& state, const Scene& scene) {
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(csv_rows(scene.rows));
  report(state, "row", static_cast<double>(scene.rows.rows()));
}

void time_random_bits(benchmark::State& state) {
  std::vector<std::uint32_t> words(4096);
  for (std::uint32_t visit = 0; [[maybe_unused]] auto iteration : state) {
    cpu::draw_words({}, ++visit, 0, words);
  }
  report(state, "word", static_cast<double>(words.size()));
}

void add_model(const std::string& name, const std::string& file) {
  const auto scene = std::make_shared<Scene>(file);
  const auto add = [&](const char* stage, const auto& body) {
    return benchmark::RegisterBenchmark((name + "/" + stage).c_str(), body)
        ->Unit(benchmark::kMillisecond);
  };
  for (const auto& [label, stage] : {std::pair{"formulas_the_draw_only_floor", Stage::formulas},
                                     {"ranking", Stage::ranking},
                                     {"replacement", Stage::replacement}}) {
    add(label, [scene, stage = stage](benchmark::State& state) {
      time_stage(state, *scene, stage);
    })->UseManualTime();
  }
  add("total", [scene](benchmark::State& state) { time_total(state, *scene); });
  add("writing", [scene](benchmark::State& state) { time_writing(state, *scene); });
}

}  // namespace
}  // namespace msmsim

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RegisterBenchmark("random_bits", msmsim::time_random_bits);
  msmsim::add_model("logistic", "examples/logistic.toml");
  msmsim::add_model("ten_confounders", "bench/models/ten-confounders.toml");
  msmsim::add_model("tied_counts", "bench/models/tied-counts.toml");
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
