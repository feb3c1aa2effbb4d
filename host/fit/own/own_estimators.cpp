#include "host/fit/own/own_estimators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "host/base/process.hpp"
#include "host/fit/own/own_tables.hpp"
#include "host/io/text/json.hpp"
#include "host/sample/paths/paths.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

// Windows's shell would act on these, wherever a command expands a variable.
constexpr std::string_view kSignsOfShell = "\"&|<>^";

// The JSON has those signs as escapes, and the variable of its own has _ for each.
void add_scenario_name(const std::string& name, std::string& json,
                       std::vector<std::string>& variables) {
  std::string plain;
  std::string escaped;
  for (const char c : name) {
    const bool is_sign = kSignsOfShell.find(c) != std::string_view::npos;
    plain += is_sign ? '_' : c;
    escaped +=
        is_sign || c == '\\' ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  variables.push_back("MSMSIM_SCENARIO_NAME=" + plain);
  json.insert(1, fmt::format(R"("scenario":"{}",)", escaped));
}

// Each name that a shell cannot hold is in the JSON alone.
std::vector<std::string> variables_for(const OwnCall& call) {
  std::vector<std::string> variables;
  Json scenario = Json::object();
  for (const auto& [name, value, spelling] : call.scenario) {
    const bool is_whole = std::abs(value) < 1e15 && value == std::floor(value);
    scenario[name] = is_whole ? Json(static_cast<std::int64_t>(value)) : Json(value);
    const auto is_plain = [](unsigned char c) {
      return c < 128 && (std::isalnum(c) != 0 || c == '_');
    };
    if (!std::ranges::all_of(name, is_plain)) continue;
    const std::string own = name == "n"      ? "N"
                            : name == "rep"  ? "REP"
                            : name == "seed" ? "SEED"
                                             : "";
    variables.push_back(fmt::format("MSMSIM_{}={}", own.empty() ? "PARAMETER_" + name : own,
                                    scenario[name].dump()));
  }
  std::string json = to_text(scenario, -1);
  if (!call.scenario_name.empty()) add_scenario_name(call.scenario_name, json, variables);
  variables.push_back("MSMSIM_SCENARIO=" + json);
  return variables;
}

std::string malformed(const InputError& error) {
  return "its table is malformed: " + error.cause();
}

}  // namespace

const OwnEstimator* OwnEstimators::find(std::string_view name) const {
  const auto found = std::ranges::find(all, name, &OwnEstimator::name);
  return found == all.end() ? nullptr : &*found;
}

std::uint32_t seed_for_estimators(std::uint64_t study_seed, std::uint32_t replicate) {
  // The site below the bootstrap's.
  constexpr std::uint32_t kSite = kFirstVariableSite - 2;
  scalar::Block<float> words[] = {{0, replicate, 0, kSite}};
  scalar::philox(words, key_of(study_seed));
  return std::max(words[0].x.raw >> 1, 1U);
}

OwnReply call_command(const std::string& command, const OwnCall& call,
                      std::optional<double> timeout) {
  const CommandResult result =
      run_command({command, variables_for(call), timeout}, to_csv(call.data));
  const std::string said = in_one_line(result.errors, 400);
  if (!result.failure.empty()) return {.error = result.failure + (said.empty() ? "" : ": " + said)};
  OwnReply reply;
  if (!said.empty()) reply.warnings.push_back(said);
  try {
    reply.table = table_in(result.output);
  } catch (const InputError& error) {
    reply.error = malformed(error);
  }
  return reply;
}

Estimates estimates_in(const OwnReply& reply, const std::string& name, double level) {
  constexpr std::size_t kMostWarnings = 10;
  Estimates estimates;
  std::set<std::string> said;
  for (const std::string& warning : reply.warnings) {
    const std::string line = in_one_line(warning);
    if (said.size() < kMostWarnings && said.insert(line).second) {
      estimates.note({name, "warning", line});
    }
  }
  try {
    if (reply.error.empty()) {
      add_rows(reply.table, name, level, estimates);
    } else {
      estimates.note({name, "failed", in_one_line(reply.error)});
    }
  } catch (const InputError& error) {
    estimates.note({name, "failed", in_one_line(malformed(error))});
  }
  return estimates;
}

}  // namespace msmsim
