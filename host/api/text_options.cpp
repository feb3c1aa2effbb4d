// Fills in requests from named values, and has the public functions that take those as text.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <msmsim/msmsim.hpp>

#include "host/api/call.hpp"
#include "host/api/option_text.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

// Options that the command line lacks. Every command accepts them, as R and Python rely on.
template <class Request>
OptionList library_options(Request& request) {
  OptionList options;
  if constexpr (std::is_same_v<Request, StudyRequest> ||
                std::is_same_v<Request, CheckPageRequest>) {
    options.push_back(
        {.name = "output", .read = [&](const std::string& text) { request.output = text; }});
  }
  const auto read_default_seed = [&](const std::string& text) {
    [[maybe_unused]] const auto seed = read_whole_number("--default-seed", text, {.least = 0});
    if constexpr (!std::is_same_v<Request, CheckPageRequest>) request.default_seed = seed;
  };
  const auto start_regime = [&](const std::string& /*ignored*/) {
    if constexpr (std::is_same_v<Request, VerifyRequest>) request.regimes.emplace_back();
  };
  options.push_back({.name = "default-seed", .read = read_default_seed});
  options.push_back({.name = "regime", .read = start_regime});
  return options;
}

void refuse_several_regimes(std::string_view command, const OptionValues& given) {
  std::size_t regimes = 0;
  for (const auto& [name, value] : given) {
    if (name == "regime" || (name == "do" && regimes == 0)) ++regimes;
  }
  if (regimes < 2) return;
  throw InputError(fmt::format(
      "{} takes one regime, but was given a list of {}\nTo set several treatments, put them "
      "into one regime.",
      command, regimes));
}

void give(const Option& option, const std::string& text) { option.read(text); }

// Where a value does not suit the option, its text gets the command's own error.
void give(const Option& option, const std::vector<double>& numbers) {
  if (option.take_numbers && option.take_numbers(numbers)) return;
  option.read(fmt::format("{}", fmt::join(numbers, option.name == "shard" ? "/" : ",")));
}

void give(const Option& option, const NamedValue& named) {
  if (option.named_values == nullptr) return option.read(text_of(named));
  option.named_values->push_back(named);
}

void read_values(std::string_view command, const OptionValues& given, const OptionList& known) {
  for (const auto& [name, value] : given) {
    std::string dashed = name;
    std::ranges::replace(dashed, '_', '-');
    const auto option = std::ranges::find(known, dashed, &Option::name);
    if (option == known.end()) {
      std::vector<std::string> names(known.size());
      std::ranges::transform(known, names.begin(), &Option::name);
      throw InputError(fmt::format("{} has no option {}\n{}", command, name,
                                   suggest_or_list(name, names, "options")));
    }
    std::visit([&](const auto& one) { give(*option, one); }, value);
  }
}

template <class Request>
Request request_from(const Options& given) {
  OptionValues values;
  values.reserve(given.values.size());
  for (const auto& [name, text] : given.values) values.push_back({name, text});
  return request_of<Request>(values);
}

template <class Request>
void fill_for(std::string_view command, Request& request, const OptionValues& given) {
  OptionList known = options_of(request);
  for (const Option& option : library_options(request)) known.push_back(option);
  guarded({}, [&] {
    read_values(command, given, known);
    if (!std::is_same_v<Request, VerifyRequest>) refuse_several_regimes(command, given);
  });
}

Monitor monitor_of(const Options& options) { return {options.poll, options.progress}; }

}  // namespace

void fill(SimulateRequest& request, const OptionValues& values) {
  fill_for("simulate", request, values);
}
void fill(CheckPageRequest& request, const OptionValues& values) {
  fill_for("check", request, values);
}
void fill(VerifyRequest& request, const OptionValues& values) {
  fill_for("verify", request, values);
}
void fill(CalibrateRequest& request, const OptionValues& values) {
  fill_for("calibrate", request, values);
}
void fill(TruthRequest& request, const OptionValues& values) { fill_for("truth", request, values); }
void fill(FitRequest& request, const OptionValues& values) { fill_for("fit", request, values); }
void fill(StudyRequest& request, const OptionValues& values) { fill_for("study", request, values); }

Simulator::Simulator(const File& model, const Options& options)
    : Simulator(from(model, request_from<SimulateRequest>(options), monitor_of(options))) {}

std::string check(const File& model, const Options& options) {
  return run(model, request_from<CheckPageRequest>(options), monitor_of(options));
}

Verified verify(const File& model, const Options& options) {
  return run(model, request_from<VerifyRequest>(options), monitor_of(options));
}

Calibrated calibrate(const File& model, const Options& options) {
  return run(model, request_from<CalibrateRequest>(options), monitor_of(options));
}

TrueEffects truth(const File& model, const Options& options) {
  return run(model, request_from<TruthRequest>(options), monitor_of(options));
}

Fitted fit(const File& study, std::variant<std::string, DataFrame> data, const Options& options) {
  return fit(study, std::move(data), options, std::nullopt);
}

Fitted fit(const File& study, std::variant<std::string, DataFrame> data, const Options& options,
           const std::optional<File>& model) {
  return run(study, std::move(data), request_from<FitRequest>(options), monitor_of(options), model);
}

Studied study(const File& study, const Options& options, const std::optional<File>& model) {
  return msmsim::study(study, options, model, {});
}

Studied study(const File& study, const Options& options, const std::optional<File>& model,
              const EstimatorFunctions& functions) {
  return run(study, request_from<StudyRequest>(options), monitor_of(options), model, functions);
}

}  // namespace msmsim
