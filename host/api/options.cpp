#include "host/api/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "host/base/limits.hpp"
#include "host/tasks/study/folder.hpp"

namespace msmsim {
namespace {

// Digits are read exactly. A form such as 1e6 is read as far as a double is exact.
std::optional<std::uint64_t> read_whole(const std::string& text) {
  const char* end = text.data() + text.size();
  std::uint64_t whole = 0;
  if (const auto read = std::from_chars(text.data(), end, whole); read.ptr == end) {
    return read.ec == std::errc() ? std::optional(whole) : std::nullopt;
  }
  double real = 0;
  const auto read = std::from_chars(text.data(), end, real);
  // 1.000 may mean a thousand.
  const bool ambiguous = text.find_first_of("eE") == std::string::npos;
  if (read.ptr != end || read.ec != std::errc() || ambiguous || real < 0 || real > 0x1p53 ||
      real != std::floor(real)) {
    return std::nullopt;
  }
  return static_cast<std::uint64_t>(real);
}

template <class Choice>
Choice choice_of(const std::string& option, const std::string& given,
                 const std::vector<std::string>& choices) {
  const auto chosen = std::ranges::find(choices, given);
  if (chosen != choices.end()) return static_cast<Choice>(chosen - choices.begin());
  throw InputError(fmt::format("{} cannot be {}\n{}", option, given,
                               suggest_or_list(given, choices, "choices")));
}

Shard read_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError("--shard must be as in 3/10, but is " + text);
  const auto count = whole_number("N of --shard", text.substr(slash + 1), 1, limits::kShards);
  const auto index = whole_number("I of --shard", text.substr(0, slash), 1, count);
  return {static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(count)};
}

void append_names(std::string list, std::vector<std::string>& names) {
  std::ranges::replace(list, ',', ' ');
  std::istringstream words(list);
  for (std::string name; words >> name;) names.push_back(name);
}

void append_parts(const std::string& list, std::vector<std::string>& parts) {
  std::istringstream stream(list);
  for (std::string part; std::getline(stream, part, ',');) parts.push_back(part);
}

void append_times(const std::string& list, std::vector<double>& times) {
  std::vector<std::string> words;
  append_names(list, words);
  for (const std::string& word : words) {
    const char* end = word.data() + word.size();
    const auto read = std::from_chars(word.data(), end, times.emplace_back());
    if (read.ptr == end && read.ec == std::errc() && std::isfinite(times.back())) continue;
    throw InputError("--times must list numbers, as in 1,2.5,5, but has " + word);
  }
}

}  // namespace

std::uint64_t whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                           std::uint64_t most) {
  const auto number = read_whole(text);
  if (number && *number >= least && *number <= most) return *number;
  throw InputError(fmt::format("{} must be a whole number from {} to {}{}, but is {}", option,
                               least, most, most >= 1000 ? ", such as 100 or 1e3" : "", text));
}

void OptionValues::set(const std::string& name, const std::string& value) {
  const std::string option = (name.size() == 1 ? "-" : "--") + name;
  const auto count = [&](std::uint32_t most, std::uint32_t least = 1) {
    return static_cast<std::uint32_t>(whole_number(option, value, least, most));
  };
  if (name == "n") n = count(limits::kIndividuals);
  if (name == "seed") seed = whole_number(option, value, 0, UINT64_MAX);
  if (name == "default-seed") default_seed = whole_number(option, value, 0, UINT64_MAX);
  if (name == "match-seed") request.match_seed = whole_number(option, value, 0, UINT64_MAX);
  if (name == "shape") request.shape = choice_of<Shape>(option, value, {"long", "wide"});
  if (name == "replicates") request.replicates = count(limits::kReplicates);
  if (name == "replicate") request.replicate = count(limits::kReplicates);
  if (name == "shard") request.shard = read_shard(value);
  if (name == "with") append_names(value, request.with);
  if (name == "set") request.overrides.parameters.push_back(value);
  if (name == "do") {
    request.overrides.regime.push_back(value);
    if (regimes.empty()) regimes.emplace_back();
    regimes.back().push_back(value);
  }
  if (name == "regime") regimes.emplace_back();
  if (name == "versus") versus.push_back(value);
  if (name == "times") append_times(value, times);
  if (name == "vary") append_names(value, vary);
  if (name == "target") append_parts(value, targets);
  if (name == "method") {
    request.overrides.method = choice_of<Method>(option, value, {"matches", "table"});
  }
  if (name == "matches") request.overrides.matches = count(limits::kMatches);
  if (name == "bootstrap") bootstrap = count(limits::kResamples, 0);
  if (name == "backend") {
    resources.backend = choice_of<Backend>(option, value, {"auto", "cpu", "cuda"});
  }
  if (name == "threads") resources.threads = count(limits::kThreads);
  if (name == "batch") resources.batch = count(limits::kIndividuals);
  if (name == "output") output = value == "-" ? "" : value;
}

std::uint64_t OptionValues::chosen_seed(std::optional<std::uint64_t> otherwise) const {
  return seed ? *seed : otherwise ? *otherwise : default_seed.value_or(fresh_seed());
}

Request OptionValues::for_simulate(std::optional<std::uint64_t> otherwise) const {
  if (!n) throw InputError("-n is required");
  if (request.shard && !seed) throw InputError("--shard needs --seed, the same for every part");
  Request made = request;
  made.n = *n;
  made.seed = chosen_seed(otherwise);
  return made;
}

VerifyRequest OptionValues::for_verify() const {
  VerifyRequest made{n, chosen_seed(), request.overrides, regimes};
  made.overrides.regime.clear();
  return made;
}

CalibrationRequest OptionValues::for_calibrate() const {
  return {n, chosen_seed(), request.overrides, vary, targets};
}

EffectsRequest OptionValues::for_truth() const {
  return {n, chosen_seed(), request.overrides, versus, times};
}

StudyOptions OptionValues::for_study(const StudyFile& file) const {
  const auto given = seed ? seed : file.seed;
  if (request.shard && !given) {
    throw InputError(
        "--shard needs a seed, the same for every part\nGive --seed, or write seed = 1 in the "
        "study file.");
  }
  return {chosen_seed(given ? given : stored_study_seed(output)), request.replicates, bootstrap,
          request.overrides, request.shard};
}

std::uint64_t OptionValues::for_fit(StudyFile& file) const {
  file.analysis.bootstrap = bootstrap.value_or(file.analysis.bootstrap);
  return chosen_seed(file.seed);
}

std::vector<std::string> options_of(std::string_view command) {
  if (command == "fit") return {"bootstrap", "seed", "threads"};
  std::vector<std::string> names;
  if (command == "simulate") {
    names = {"n", "seed", "match-seed", "shape", "replicates", "replicate", "with", "shard"};
  }
  if (command == "verify") names = {"n", "seed"};
  if (command == "calibrate") names = {"vary", "target", "n", "seed"};
  if (command == "truth") names = {"versus", "times", "n", "seed"};
  if (command == "study") names = {"replicates", "bootstrap", "seed", "shard"};
  names.insert(names.end(), {"set", "do", "method", "matches"});
  if (command != "check") names.insert(names.end(), {"backend", "threads", "batch"});
  return names;
}

}  // namespace msmsim
