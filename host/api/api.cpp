#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <msmsim/msmsim.hpp>

#include "host/api/frames.hpp"
#include "host/api/options.hpp"
#include "host/base/stopwatch.hpp"
#include "host/base/version.hpp"
#include "host/fit/estimators/fit.hpp"
#include "host/io/examples.hpp"
#include "host/io/text_file.hpp"
#include "host/report/check_report.hpp"
#include "host/report/planning_text.hpp"
#include "host/report/study_report.hpp"
#include "host/report/verify_report.hpp"
#include "host/tasks/study/folder.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

// Runs the body of a public function.
template <class Body>
auto guarded(const Options& options, const Body& body) {
  // A poll may be slow, as where it waits for Python's lock.
  constexpr double kSecondsBetweenPolls = 0.05;
  Stopwatch since;
  const StopCheck stop_check([&] {
    if (!options.poll || since.seconds() < kSecondsBetweenPolls) return;
    options.poll();
    since = {};
  });
  try {
    return body();
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

OptionValues values_for(std::string_view command, const Options& options) {
  std::vector<std::string> known = options_of(command);
  if (command == "study") known.emplace_back("output");
  known.insert(known.end(), {"default-seed", "regime"});
  OptionValues values;
  for (const auto& [name, value] : options.values) {
    if (std::ranges::count(known, name) == 0) {
      throw InputError(fmt::format("{} has no option {}\n{}", command, name,
                                   suggest_or_list(name, known, "options")));
    }
    values.set(name, value);
  }
  if (values.regimes.size() > 1 && command != "verify") {
    throw InputError(fmt::format(
        "{} takes one regime, but was given a list of {}\nTo set several treatments, put them "
        "into one regime.",
        command, values.regimes.size()));
  }
  return values;
}

std::shared_ptr<const Source> load_file(const File& file) {
  return file.text ? make_source(file.name, *file.text) : read_source(file.name);
}

}  // namespace

struct Simulator::State {
  Options options;
  Simulation simulation;

  State(const File& model, Options given, const OptionValues& values)
      : options(std::move(given)),
        simulation(load_file(model), values.for_simulate(), values.resources) {}
};

Simulator::Simulator(const File& model, const Options& options)
    : state_(guarded(options, [&] {
        return std::make_shared<const State>(model, options, values_for("simulate", options));
      })) {}

std::uint64_t Simulator::seed() const { return state_->simulation.request().seed; }

std::uint64_t Simulator::individuals() const { return state_->simulation.individuals(); }

std::uint64_t Simulator::usual_part() const {
  const Simulation& simulation = state_->simulation;
  const std::uint64_t rows =
      simulation.request().shape == Shape::wide_format ? 1 : simulation.compiled().usual_visits;
  return std::max<std::uint64_t>(1, 2'000'000 / (rows * simulation.columns().size()));
}

DataFrame Simulator::rows(std::uint64_t skipped, std::uint64_t count) const {
  const Simulation& simulation = state_->simulation;
  skipped = std::min(skipped, individuals());
  const Range part{simulation.range().first + skipped, std::min(count, individuals() - skipped)};
  Frame frame = simulation.empty_frame();
  guarded(state_->options, [&] {
    simulation.collect(part, simulation.threads(), frame, [&](const Counts& done) {
      if (state_->options.progress) {
        state_->options.progress(simulation.share({skipped + done.individuals}));
      }
    });
  });
  return to_public(std::move(frame));
}

std::string check(const File& model, const Options& options) {
  std::string text;
  guarded(options, [&] {
    check_model(load_file(model), values_for("check", options).request.overrides,
                [&](const std::string& part) { text += part; });
  });
  return text;
}

Verified verify(const File& model, const Options& options) {
  return guarded(options, [&] {
    const OptionValues values = values_for("verify", options);
    const Verification found =
        verify(load_file(model), values.for_verify(), values.resources, options.progress);
    return Verified{found.passed(),
                    found.request.seed,
                    verify_text(found),
                    verify_report(found),
                    to_public(checks_table(found)),
                    to_public(survival_table(found))};
  });
}

Calibrated calibrate(const File& model, const Options& options) {
  return guarded(options, [&] {
    const OptionValues values = values_for("calibrate", options);
    const Calibration found = find_calibration(load_file(model), values.for_calibrate(),
                                               values.resources, {.progress = options.progress});
    return Calibrated{found.reached,
                      found.seed,
                      to_public(found.parameters),
                      to_public(found.targets),
                      calibration_text(found),
                      describe_miss(found)};
  });
}

TrueEffects truth(const File& model, const Options& options) {
  return guarded(options, [&] {
    const OptionValues values = values_for("truth", options);
    const Effects found =
        find_effects(load_file(model), values.for_truth(), values.resources, options.progress);
    return TrueEffects{found.seed, to_public(found.curves), effects_text(found),
                       fmt::format("{}", fmt::join(found.notes, "\n"))};
  });
}

Fitted fit(const File& study, std::variant<std::string, DataFrame> data, const Options& options) {
  return guarded(options, [&] {
    const OptionValues values = values_for("fit", options);
    StudyFile file = parse_study(load_file(study));
    const std::uint64_t seed = values.for_fit(file);
    const auto* path = std::get_if<std::string>(&data);
    const std::string name = path != nullptr ? *path : "the data frame";
    Frame frame = path != nullptr ? read_data_to_fit(name, file.analysis)
                                  : from_public(std::move(std::get<DataFrame>(data)), name,
                                                file.analysis.columns());
    const FitResult result = fit_data(std::move(frame), name, file.analysis, seed,
                                      threads_of(values.resources), options.progress);
    return Fitted{seed, to_public(result.estimates), to_public(result.problems),
                  describe_problems(result.problems)};
  });
}

Studied study(const File& study, const Options& options, const std::optional<File>& model) {
  return guarded(options, [&] {
    const OptionValues values = values_for("study", options);
    const StudyFile file = parse_study(load_file(study));
    const Study planned(file, model ? load_file(*model) : read_model(file), values.for_study(file));
    const StudyTables tables = run_study_in(
        values.output, planned, values.resources, [&](std::uint64_t done, std::uint64_t total) {
          if (options.progress && total > 0) {
            options.progress(static_cast<double>(done) / static_cast<double>(total));
          }
        });
    return Studied{planned.options().seed,
                   to_public(tables.estimates),
                   to_public(tables.summary),
                   to_public(tables.problems),
                   describe_problems(tables.problems),
                   study_report(planned, tables)};
  });
}

std::string read_text(const std::string& path) {
  return guarded({}, [&] { return read_source(path)->text; });
}

File example(const std::string& name) {
  return guarded({}, [&] {
    const auto source = example_source(name);
    return File{source->name, source->text};
  });
}

const char* version() { return release(); }

}  // namespace msmsim
