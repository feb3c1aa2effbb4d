#include "host/model/parse/parse_data.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/platform/files.hpp"

namespace msmsim {
namespace {

// One name may stand without brackets.
std::vector<TomlEntry> names_under(const TomlEntry& table, std::string_view key) {
  const TomlEntry* entry = table.find(key);
  if (entry == nullptr) return {};
  return entry->kind == TomlEntry::Kind::string ? std::vector{*entry} : entry->array();
}

// From the model's folder. A model that comes through a pipe has none.
std::string data_path(const TomlEntry& file, const Source& model) {
  std::string folder = platform::folder_of(model.name);
  if (folder == "/dev" || ("/" + folder).ends_with("/fd")) folder.clear();
  const auto home = file.string().starts_with("~/") ? platform::home_folder() : std::nullopt;
  const std::string path = home ? *home + file.text.substr(1) : platform::joined(folder, file.text);
  if (platform::kind_of(path) != platform::FileKind::regular) {
    throw InputError(file.span, fmt::format("there is no data file {}", path),
                     "Give its path from the folder of the model, with / between folders.");
  }
  // Alone, this name would mean standard input.
  return path == "-" ? "./-" : path;
}

[[noreturn]] void reject_unlisted(const std::string& name, const Span& span) {
  throw InputError(span, name + " is not listed under baseline or background");
}

void read_levels(const TomlEntry& table, DataRows& data) {
  for (const TomlEntry& column : table.table()) {
    const auto name = std::ranges::find(data.names, column.key);
    if (name == data.names.end()) reject_unlisted(column.key, column.key_span);
    std::vector<std::string>& levels = data.levels[name - data.names.begin()];
    for (const TomlEntry& level : names_under(table, column.key)) {
      if (std::ranges::count(levels, level.string()) > 0) {
        throw InputError(level.span, "this level is listed twice", "Remove one.");
      }
      levels.push_back(level.text);
    }
  }
}

void require_rows_to_rank(const DataRows& data, const TomlEntry& table) {
  constexpr std::uint32_t kUsualLeast = 10;
  const TomlEntry* given = table.find("least_rows");
  const double least = given != nullptr ? given->count(1, limits::kSampledRows) : kUsualLeast;
  if (data.names.size() == data.baseline_columns) return;
  const auto counts = data.cells.begin() + data.start_of(data.alike_count_column());
  const auto fewest = std::min_element(counts, counts + data.rows);
  if (*fewest >= least) return;
  const std::string alike = data.describe_baseline(fewest - counts);
  throw InputError(
      table.find("background")->span,
      fmt::format("too few rows to rank: each match draws B from the rows with the individual's X, "
                  "but {} has only {}{}{}",
                  data.file, *fewest, alike.empty() ? "" : " with ", alike),
      fmt::format(
          "{} of its {} rows have an X that fewer than {} share. Model B by a formula under "
          "[background], or put X into coarser groups.",
          std::count_if(counts, counts + data.rows, [&](double n) { return n < least; }), data.rows,
          least));
}

}  // namespace

std::vector<Variable> data_variables(const TomlEntry& table) {
  table.table({"file", "baseline", "background", "levels", "unobserved", "least_rows"});
  std::vector<Variable> variables;
  for (const Role role : {Role::baseline, Role::background}) {
    for (const TomlEntry& name :
         names_under(table, role == Role::baseline ? "baseline" : "background")) {
      variables.push_back({.name = name.string(),
                           .role = role,
                           .value = {.span = name.span},
                           .column = variables.size(),
                           .span = name.span});
    }
  }
  if (variables.empty()) {
    throw InputError(table.key_span, "[data] names no columns",
                     "List them, as in baseline = [\"sex\"] and background = [\"age\", \"bmi\"].");
  }
  for (const TomlEntry& name : names_under(table, "unobserved")) {
    const auto found = std::ranges::find(variables, name.string(), &Variable::name);
    if (found == variables.end()) reject_unlisted(name.text, name.span);
    found->observed = false;
  }
  return variables;
}

std::shared_ptr<const DataRows> load_data(const TomlEntry& table, const Source& model) {
  DataRows data{data_path(table.required("file", "Add file = \"cohort.csv\"."), model)};
  for (const Variable& variable : data_variables(table)) {
    data.names.push_back(variable.name);
    data.baseline_columns += variable.role == Role::baseline ? 1 : 0;
  }
  data.levels.resize(data.names.size());
  if (const TomlEntry* levels = table.find("levels")) read_levels(*levels, data);
  read_rows(data);
  require_rows_to_rank(data, table);
  return std::make_shared<const DataRows>(std::move(data));
}

}  // namespace msmsim
