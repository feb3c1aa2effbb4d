#include "host/tasks/study/file/scenario_entries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/limits.hpp"
#include "host/formula/functions.hpp"
#include "host/formula/interpret.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "host/model/parse/parse.hpp"

namespace msmsim {
namespace {

double value_on_axis(const TomlEntry& entry) {
  if (entry.kind != TomlEntry::Kind::string) return entry.number();
  const double value = interpret(formula(entry), 1, [&](const Expression& used) {
    if (const auto constant = builtin_constant(used.name)) return std::vector{*constant};
    throw InputError(used.span,
                     fmt::format("{} must be a number, or a formula of numbers", entry.key),
                     entry.key == "scenario" || entry.key == "label"
                         ? "Each entry of [[scenarios]] is labelled by its key name."
                         : "To give the model another formula, write change.TABLE.KEY in an entry "
                           "of [[scenarios]].");
  })[0];
  if (std::isfinite(value)) return value;
  throw InputError(entry.span,
                   fmt::format("{} must be a finite number, but is {}", entry.key, value));
}

Axis axis_of(const TomlEntry& entry) {
  Axis axis{entry.key, {}, entry.key_span};
  const bool is_list = entry.kind == TomlEntry::Kind::array;
  for (const TomlEntry& item : is_list ? entry.children : std::vector{entry}) {
    const double value = value_on_axis(item);
    if (entry.key == "n") check_sample_size(value, item.span);
    if (std::ranges::count(axis.values, value) > 0) {
      throw InputError(item.span, "this value is listed twice", "Remove one.");
    }
    axis.values.push_back(value);
    if (axis.values.size() > limits::kScenarios) break;
  }
  if (axis.values.empty()) throw InputError(entry.span, entry.key + " needs at least one value");
  return axis;
}

std::string scenario_name_of(const TomlEntry& entry) {
  constexpr std::size_t kLongest = 200;
  std::string name =
      entry.kind == TomlEntry::Kind::number ? csv_number(entry.number()) : entry.string();
  if (name.empty() || name.size() > kLongest ||
      std::ranges::any_of(name, [](unsigned char c) { return c < ' '; })) {
    throw InputError(entry.span,
                     fmt::format("a scenario's name is one line, of 1 to {} bytes", kLongest));
  }
  return name;
}

// The column of a data frame is one key, such as "change.confounders.L".
void add_dotted_change(TomlEntry change, TomlEntry& table) {
  change.key.erase(0, change.key.find('.') + 1);
  const std::string first = change.key.substr(0, change.key.find('.'));
  auto known = std::ranges::find(table.children, first, &TomlEntry::key);
  if (known != table.children.end() &&
      (first == change.key || known->kind != TomlEntry::Kind::table))
    throw InputError(change.key_span, first + " is changed twice", "Keep one.");
  if (first == change.key) return table.children.push_back(std::move(change));
  if (known == table.children.end())
    known = table.children.insert(known, {.kind = TomlEntry::Kind::table, .key = first});
  add_dotted_change(std::move(change), *known);
}

ScenarioEntry listed_entry(const TomlEntry& table, std::size_t number) {
  if (table.kind != TomlEntry::Kind::table) {
    throw InputError(
        table.span, "each of the scenarios must be a table",
        "Write [[scenarios]] above the keys of each, or [scenarios] above lists to cross.");
  }
  ScenarioEntry made{.name = std::to_string(number),
                     .is_numbered = table.find("name") == nullptr,
                     .span = table.span};
  TomlEntry change = table.find("change") != nullptr ? *table.find("change")
                                                     : TomlEntry{.kind = TomlEntry::Kind::table};
  for (const TomlEntry& entry : table.children) {
    if (entry.key == "name") {
      made.name = scenario_name_of(entry);
    } else if (entry.key == "model" && entry.find("text") != nullptr) {
      made.model_text = entry.table({"text"})[0].string();
    } else if (entry.key == "model") {
      made.model_file = entry.string();
    } else if (entry.key.starts_with("change.") &&
               std::ranges::count(entry.key, '.') <= limits::kKeyParts) {
      add_dotted_change(entry, change);
    } else if (entry.key == "change" && entry.kind == TomlEntry::Kind::table) {
      continue;
    } else if (entry.key == "change" || entry.kind == TomlEntry::Kind::table) {
      throw InputError(entry.key_span, "a key of the model is changed under change",
                       "For example: change.confounders.L = \"student_t(5)\"");
    } else {
      made.axes.push_back(axis_of(entry));
    }
  }
  if (!change.children.empty()) made.change = std::move(change);
  return made;
}

}  // namespace

double ScenarioEntry::size() const {
  double size = 1;
  for (const Axis& axis : axes) size *= static_cast<double>(axis.values.size());
  return size;
}

std::vector<std::vector<double>> ScenarioEntry::grid() const {
  std::vector<std::vector<double>> points(1);
  for (const Axis& axis : axes) {
    std::vector<std::vector<double>> longer;
    for (const std::vector<double>& point : points) {
      for (const double value : axis.values) longer.emplace_back(point).push_back(value);
    }
    points = std::move(longer);
  }
  return points;
}

void check_sample_size(double n, const Span& span) {
  if (n >= 1 && n <= limits::kIndividuals && n == std::floor(n)) return;
  throw InputError(span,
                   fmt::format("n must be a whole number from 1 to {}", limits::kIndividuals));
}

std::vector<ScenarioEntry> parse_scenarios(const TomlEntry* scenarios) {
  std::vector<ScenarioEntry> entries;
  if (scenarios != nullptr && scenarios->kind == TomlEntry::Kind::array) {
    for (const TomlEntry& table : scenarios->children)
      entries.push_back(listed_entry(table, entries.size() + 1));
    if (entries.empty()) throw InputError(scenarios->span, "there are no scenarios");
    return entries;
  }
  ScenarioEntry& grid = entries.emplace_back();
  if (scenarios == nullptr) return entries;
  for (const TomlEntry& entry : scenarios->table()) grid.axes.push_back(axis_of(entry));
  return entries;
}

}  // namespace msmsim
