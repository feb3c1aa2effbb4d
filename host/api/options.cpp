#include "host/api/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/api/option_text.hpp"
#include "host/base/limits.hpp"
#include "host/io/tables/cells.hpp"
#include "host/model/model.hpp"
#include "host/model/scenario.hpp"
#include "host/output/extra_columns.hpp"
#include "host/tasks/calibrate/targets.hpp"

namespace msmsim {
namespace {

// The kinds of option.

template <class Whole>
std::optional<Whole> value_given(const std::optional<Whole>& field) {
  return field;
}

// In a field that is not optional, 0 means that the option was not given.
template <class Whole>
std::optional<Whole> value_given(Whole field) {
  return field == 0 ? std::nullopt : std::optional(field);
}

bool are_whole(const std::vector<double>& numbers, std::size_t count, WholeRange range) {
  return numbers.size() == count && std::ranges::all_of(numbers, [&](double number) {
           return number == std::floor(number) && number >= range.least && number < 0x1p64 &&
                  static_cast<std::uint64_t>(number) <= range.most;
         });
}

template <class Field>
Option whole(Option option, Field& field, WholeRange range) {
  const std::string flag = option.flag();
  option.read = [&field, flag, range](const std::string& text) {
    field = read_whole_number(flag, text, range);
  };
  option.take_numbers = [&field, range](const std::vector<double>& numbers) {
    if (!are_whole(numbers, 1, range)) return false;
    field = static_cast<std::uint64_t>(numbers[0]);
    return true;
  };
  option.check = [&field, flag, range, occurs = option.occurs] {
    const auto given = value_given(field);
    if (!given && occurs == Occurs::once) throw InputError(flag + " is required");
    if (given) read_whole_number(flag, std::to_string(*given), range);
  };
  return option;
}

// The names are in the order of the enumeration.
template <class Choice>
Option choice(Option option, Choice& field, const std::vector<std::string>& names) {
  option.placeholder = fmt::format("{}", fmt::join(names, "|"));
  option.read = [&field, flag = option.flag(), names](const std::string& text) {
    field = static_cast<Choice>(read_choice(flag, text, names));
  };
  return option;
}

Option on_or_off(Option option, bool& field) {
  option.occurs = Occurs::as_switch;
  option.read = [&field, flag = option.flag()](const std::string& text) {
    field = read_choice(flag, text, {"0", "1", "false", "true"}) % 2 == 1;
  };
  return option;
}

Option repeated(Option option, std::function<void(const std::string&)> add) {
  option.occurs = Occurs::repeatedly;
  option.read = std::move(add);
  return option;
}

Option words(Option option, std::vector<std::string>& field) {
  return repeated(std::move(option), [&field](const std::string& text) {
    for (const std::string& word : split_into_words(text)) field.push_back(word);
  });
}

Option assignments(Option option, Regime& field) {
  option.placeholder = "TREATMENT=EXPRESSION";
  return repeated(std::move(option), [&field](const std::string& text) { field.push_back(text); });
}

// The options that several commands take.

Option seed_option(std::optional<std::uint64_t>& seed,
                   const char* help = "The random seed (default: a new one, which is printed)") {
  return whole({"seed", "S", help}, seed, {.least = 0});
}

Option replicates_option(std::optional<std::uint32_t>& replicates, const char* help) {
  return whole({"replicates", "R", help}, replicates, {.most = limits::kReplicates});
}

Option bootstrap_option(std::optional<std::uint32_t>& resamples) {
  return whole({"bootstrap", "B", "Overrides the number of bootstrap resamples; 0 for none"},
               resamples, {.least = 0, .most = limits::kResamples});
}

Option threads_option(unsigned& threads) {
  return whole({"threads", "T", "Threads to use (default: all cores)"}, threads,
               {.most = limits::kThreads});
}

Option with_option(std::vector<std::string>& columns) {
  std::vector<std::string_view> names;
  for (const ExtraColumn& extra : extra_columns()) names.push_back(*extra.name);
  return words(
      {"with", "COLUMN,...",
       fmt::format("Adds {}, predictions, unobserved variables or L.true", fmt::join(names, ", "))},
      columns);
}

Option estimator_option(std::vector<EstimatorCommand>& estimators) {
  const auto require = [](bool is_whole) {
    if (is_whole) return;
    throw InputError(
        "--estimator needs a name, = and a command\nFor example: --estimator mine='Rscript "
        "mine.R'");
  };
  Option option =
      repeated({"estimator", "NAME=COMMAND",
                "Your own estimator: it reads a data set as CSV and prints term,estimate,se; may "
                "be repeated"},
               [&estimators, require](const std::string& text) {
                 const std::size_t equals = text.find('=');
                 require(equals != std::string::npos);
                 estimators.push_back({text.substr(0, equals), text.substr(equals + 1)});
               });
  option.check = [&estimators, require] {
    for (const EstimatorCommand& own : estimators) require(!own.command.empty());
  };
  return option;
}

Option timeout_option(std::optional<double>& seconds) {
  const auto read = [](const std::string& text) {
    const auto value = NumberReader().read(text);
    if (value && *value > 0) return *value;
    throw InputError("--estimator-timeout must be a number of seconds above 0, but is " + text);
  };
  return {.name = "estimator-timeout",
          .placeholder = "SECONDS",
          .help = "Counts an estimator that takes longer on a data set as failed",
          .read = [&seconds, read](const std::string& text) { seconds = read(text); },
          .check =
              [&seconds, read] {
                if (seconds) read(fmt::format("{}", *seconds));
              },
          .take_numbers =
              [&seconds](const std::vector<double>& numbers) {
                if (numbers.size() == 1) seconds = numbers[0];
                return numbers.size() == 1;
              }};
}

Shard read_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError("--shard must be as in 3/10, but is " + text);
  const auto count =
      read_whole_number("N of --shard", text.substr(slash + 1), {.most = limits::kShards});
  const auto index = read_whole_number("I of --shard", text.substr(0, slash), {.most = count});
  return {static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(count)};
}

Option shard_option(std::optional<Shard>& shard) {
  return {.name = "shard",
          .placeholder = "I/N",
          .help = "Does the I-th of N consecutive parts; `merge` joins them",
          .read = [&shard](const std::string& text) { shard = read_shard(text); },
          .check =
              [&shard] {
                if (shard) read_shard(fmt::format("{}/{}", shard->index, shard->count));
              },
          .take_numbers =
              [&shard](const std::vector<double>& numbers) {
                if (!are_whole(numbers, 2, {.least = 0, .most = UINT32_MAX})) return false;
                shard = {static_cast<std::uint32_t>(numbers[0]),
                         static_cast<std::uint32_t>(numbers[1])};
                return true;
              }};
}

template <class Request>
OptionList with_scenario_and_resources(OptionList own, Request& request) {
  for (const OptionList& more : {options_of(request.scenario), options_of(request.resources)}) {
    own.insert(own.end(), more.begin(), more.end());
  }
  return own;
}

Option& option_named(const std::string& name, OptionList& options) {
  return *std::ranges::find(options, name, &Option::name);
}

}  // namespace

Option individuals_option(std::optional<std::uint32_t>& n, const std::string& help) {
  return whole({"n", "N", help}, n, {.most = limits::kIndividuals});
}

OptionList options_of(Scenario& scenario) {
  return {
      repeated({.name = "set",
                .placeholder = "NAME=VALUE",
                .help = "Overrides a parameter; may be repeated",
                .named_values = &scenario.parameters},
               [&scenario](const std::string& text) {
                 scenario.parameters.push_back(read_named_value(kSetOption, text));
               }),
      assignments({.name = "do", .help = "Sets a treatment by intervention; may be repeated"},
                  scenario.regime),
      choice(
          {.name = "method",
           .help = "How risk quantiles are found; table and shared are faster for large samples"},
          scenario.method, {kMethodNames.begin(), kMethodNames.end()}),
      whole(
          {"matches", "M", "m: the individual plus the simulated matches that it is ranked among"},
          scenario.matches, {.most = limits::kMatches}),
      whole({"shared-size", "M", "With --method shared: the total size of the cohorts"},
            scenario.shared_size, {.most = limits::kSharedSize})};
}

OptionList options_of(Resources& resources) {
  return {choice({.name = "backend",
                  .help = "auto, the default, takes a GPU where one should be faster"},
                 resources.backend, {"auto", "cpu", "cuda"}),
          whole({"device", "I", "Takes this GPU alone, as `msmsim devices` numbers them"},
                resources.device, {.least = 0, .most = limits::kThreads}),
          threads_option(resources.threads),
          whole({"batch", "B", "The most individuals in one batch; it does not change the data"},
                resources.batch, {.most = limits::kIndividuals})};
}

OptionList options_of(SimulateRequest& request) {
  return with_scenario_and_resources(
      {whole({.name = "n",
              .placeholder = "N",
              .help = "Individuals in each replicate, such as 1000 or 1e6",
              .occurs = Occurs::once},
             request.n, {.most = limits::kIndividuals}),
       seed_option(request.seed),
       whole({"match-seed", "S", "Redraws the matches alone, to see how much they matter"},
             request.match_seed, {.least = 0}),
       choice({.name = "shape", .help = "A row for each visit (default), or for each individual"},
              request.shape, {"long", "wide"}),
       replicates_option(request.replicates,
                         "Independent data sets, numbered in a first column rep"),
       whole({"replicate", "R", "Simulates only this replicate, as --replicates or a study would"},
             request.replicate, {.most = limits::kReplicates}),
       with_option(request.with), shard_option(request.shard)},
      request);
}

OptionList options_of(CheckRequest& request) { return options_of(request.scenario); }

OptionList options_of(CheckPageRequest& request) { return options_of(request.check); }

OptionList options_of(VerifyRequest& request) {
  OptionList options = with_scenario_and_resources(
      {individuals_option(request.n,
                          "Individuals under each regime (default: fewer for a slower model)"),
       seed_option(request.seed)},
      request);
  Option& regime = option_named("do", options);
  regime.help = "A regime to check. A new one starts whenever a treatment is named again";
  regime.read = [&regimes = request.regimes](const std::string& text) {
    if (regimes.empty()) regimes.emplace_back();
    regimes.back().push_back(text);
  };
  return options;
}

OptionList options_of(CalibrateRequest& request) {
  const auto add_targets = [&targets = request.targets](const std::string& list) {
    for (const std::string& text : split_at_commas(list)) {
      targets.push_back(read_target(text));
    }
  };
  OptionList options = with_scenario_and_resources(
      {words({"vary", "PARAMETER,...", "The parameters to find, one for each target"},
             request.vary),
       repeated({.name = "target",
                 .placeholder = "NAME=PROPORTION,...",
                 .help = "The proportions wanted, such as failed=0.3; also censored, competing, "
                         "treated and missing.L",
                 .named_values = &request.targets},
                add_targets),
       individuals_option(request.n,
                          "Individuals in the last trials (default: fewer for a slower model)"),
       seed_option(request.seed)},
      request);
  option_named("set", options).help =
      "Overrides a parameter, or gives the start of one that is varied";
  return options;
}

OptionList options_of(TruthRequest& request) {
  Option times = repeated(
      {"times", "T,...", "The times to report (default: the end of each visit's interval)"},
      [&request](const std::string& list) {
        for (const std::string& word : split_into_words(list)) {
          request.times.push_back(read_time(word));
        }
      });
  times.take_numbers = [&request](const std::vector<double>& numbers) {
    request.times.insert(request.times.end(), numbers.begin(), numbers.end());
    return true;
  };
  times.check = [&request] {
    for (const double time : request.times) read_time(fmt::format("{}", time));
  };
  OptionList options = with_scenario_and_resources(
      {assignments({.name = "versus", .help = "The regime to compare with; may be repeated"},
                   request.versus),
       times,
       on_or_off({.name = "bound",
                  .help = "Adds the efficiency bounds of the risks, and the n for 80% power"},
                 request.bound),
       individuals_option(request.n,
                          "Individuals to average over (default: fewer for a slower model)"),
       seed_option(request.seed)},
      request);
  option_named("do", options).help =
      "The regime; may be repeated for several treatments (default: none)";
  return options;
}

OptionList options_of(FitRequest& request) {
  return {bootstrap_option(request.bootstrap),
          seed_option(request.seed,
                      "The seed of the bootstrap (default: the study file's, or a new one)"),
          threads_option(request.threads)};
}

OptionList options_of(StudyRequest& request) {
  OptionList options = with_scenario_and_resources(
      {replicates_option(request.replicates, "Overrides the number of data sets in each scenario"),
       bootstrap_option(request.bootstrap),
       seed_option(request.seed,
                   "The random seed (default: the study file's, the folder's, or a new one)"),
       estimator_option(request.estimators),
       timeout_option(request.estimator_timeout),
       {.name = "scenario",
        .placeholder = "NAME",
        .help = "Runs only this one of [[scenarios]]",
        .read = [&request](const std::string& name) { request.scenario_name = name; }},
       with_option(request.with),
       shard_option(request.shard)},
      request);
  option_named("set", options).help =
      "Overrides a parameter, or narrows the scenarios to one value; may be repeated";
  return options;
}

}  // namespace msmsim
