#include "host/cli/options.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <optional>

#include "host/limits.hpp"

namespace msmsim::cli {
namespace {

// Digits are read exactly. A form such as 1e6 is read as far as a double is exact.
std::optional<std::uint64_t> whole_number(const std::string& text) {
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

std::uint64_t number_within(const std::string& option, const std::string& text, std::uint64_t least,
                            std::uint64_t most) {
  const auto number = whole_number(text);
  if (number && *number >= least && *number <= most) return *number;
  throw InputError(fmt::format("{} must be a whole number from {} to {}{}, but is {}", option,
                               least, most, most >= 1000 ? ", such as 100 or 1e3" : "", text));
}

}  // namespace

void add_count(Command command, const std::string& name, std::uint32_t most,
               const std::string& help, const std::function<void(std::uint32_t)>& store,
               Occurs occurs) {
  const auto parse = [=](const std::string& text) {
    store(static_cast<std::uint32_t>(number_within(name, text, 1, most)));
  };
  command.option(name, "N", help, parse, occurs);
}

void add_seed(Command command, const std::string& name, const std::string& help,
              const std::function<void(std::uint64_t)>& store) {
  command.option(name, "S", help,
                 [=](const std::string& text) { store(number_within(name, text, 0, UINT64_MAX)); });
}

void add_bootstrap(Command command, std::optional<std::uint32_t>& resamples) {
  command.option("--bootstrap", "B", "Overrides the number of resamples; 0 for none",
                 [&](const std::string& text) {
                   resamples = number_within("--bootstrap", text, 0, limits::kResamples);
                 });
}

void add_shard(Command command, const std::string& help, std::optional<Shard>& shard) {
  command.option("--shard", "I/N", help, [&](const std::string& text) {
    const std::size_t slash = text.find('/');
    if (slash == std::string::npos) throw InputError("--shard must be as in 3/10, but is " + text);
    const auto count = number_within("N of --shard", text.substr(slash + 1), 1, limits::kShards);
    const auto index = number_within("I of --shard", text.substr(0, slash), 1, count);
    shard = {static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(count)};
  });
}

void add_threads(Command command, Resources& resources) {
  add_count(command, "--threads", limits::kThreads, "Threads to use (default: all cores)",
            [&](std::uint32_t threads) { resources.threads = threads; });
}

void add_overrides(Command command, Overrides& overrides) {
  command.list("--set", "NAME=VALUE", "Overrides a parameter; may be repeated",
               overrides.parameters);
  command.list("--do", "TREATMENT=EXPRESSION", "Sets a treatment by intervention; may be repeated",
               overrides.regime);
  command.choice("--method", {"matches", "table"},
                 "table estimates each history's risk scores once, where histories are few",
                 [&](std::size_t choice) { overrides.method = static_cast<Method>(choice); });
  add_count(command, "--matches", limits::kMatches,
            "Overrides the size of a cohort, the individual included",
            [&](std::uint32_t size) { overrides.matches = size; });
}

void add_resources(Command command, Resources& resources) {
  command.choice("--backend", {"auto", "cpu", "cuda"},
                 "auto, the default, takes a GPU if one works",
                 [&](std::size_t choice) { resources.backend = static_cast<Backend>(choice); });
  add_threads(command, resources);
  add_count(command, "--batch", limits::kIndividuals,
            "The most individuals in one batch; it does not change the data",
            [&](std::uint32_t batch) { resources.batch = batch; });
}

}  // namespace msmsim::cli
