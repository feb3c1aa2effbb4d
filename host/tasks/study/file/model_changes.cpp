#include "host/tasks/study/file/model_changes.hpp"

#include <algorithm>
#include <array>

#include "host/formula/tokens.hpp"
#include "host/io/text/toml_writer.hpp"

namespace msmsim {
namespace {

using EntryKind = TomlEntry::Kind;

bool holds_variables(const TomlEntry& table) {
  constexpr std::array kTables{"baseline", "background", "confounders", "treatments",
                               "after_treatment"};
  return std::ranges::count(kTables, table.key) > 0;
}

bool holds_names(const TomlEntry& table) {
  return holds_variables(table) || table.key == "parameters";
}

// Two keys of which a table can have only one.
bool are_rivals(const std::string& a, const std::string& b) {
  static const std::vector<std::vector<std::string>> groups{
      {"visits", "times"},
      {"probability", "hazard", "conditional_probability", "conditional_hazard"},
      {"rho", "tau", "odds_ratios"},
      {"risk_score", "risk_quantile"},
      {"score", "quantile"}};
  return a != b && std::ranges::any_of(groups, [&](const auto& group) {
           return std::ranges::count(group, a) > 0 && std::ranges::count(group, b) > 0;
         });
}

// R writes an empty list as an array.
bool is_removal(const TomlEntry& entry) {
  return (entry.kind == EntryKind::table || entry.kind == EntryKind::array) &&
         entry.children.empty();
}

void change_table(TomlEntry& table, const TomlEntry& changes) {
  std::vector<TomlEntry>& entries = table.children;
  for (const TomlEntry& change : changes.children) {
    if (!holds_names(table) && !is_removal(change)) {
      std::erase_if(entries, [&](const TomlEntry& entry) {
        return are_rivals(entry.key, change.key) && changes.find(entry.key) == nullptr;
      });
    }
    auto known = std::ranges::find(entries, change.key, &TomlEntry::key);
    if (is_removal(change)) {
      if (known == entries.end())
        throw InputError(change.key_span, "the model has no " + change.key + " to remove");
      entries.erase(known);
      continue;
    }
    if (known == entries.end())
      known = entries.insert(known, {.kind = EntryKind::table, .key = change.key});
    if (change.kind == EntryKind::table && known->kind != EntryKind::table &&
        holds_variables(table)) {
      TomlEntry value = *known;
      value.key = "value";
      *known = {.kind = EntryKind::table, .key = change.key, .children = {value}};
    }
    if (change.kind == EntryKind::table && known->kind == EntryKind::table) {
      change_table(*known, change);
    } else {
      *known = change;
    }
  }
}

bool mentions(const TomlEntry& entry, const std::string& name) {
  for (std::size_t at = entry.text.find(name); at != std::string::npos;
       at = entry.text.find(name, at + 1)) {
    const bool has_before = at > 0 && is_valid_name("x" + entry.text.substr(at - 1, 1));
    const std::string after = entry.text.substr(at + name.size(), 1);
    if (!has_before && (after.empty() || !is_valid_name("x" + after))) return true;
  }
  return std::ranges::any_of(entry.children, [&](const TomlEntry& child) {
    return child.key != name && mentions(child, name);
  });
}

}  // namespace

ChangedModel with_changes(const std::shared_ptr<const Source>& model, const TomlEntry& change) {
  const TomlEntry before = parse_toml(model);
  TomlEntry after = before;
  change_table(after, change);
  ChangedModel changed{to_toml(after)};
  for (const TomlEntry& table : after.children) {
    const TomlEntry* earlier = before.find(table.key);
    for (const TomlEntry& entry : table.children) {
      const bool is_new = earlier == nullptr || earlier->find(entry.key) == nullptr;
      if (holds_names(table) && is_new && !mentions(after, entry.key))
        changed.unused.push_back(table.key + "." + entry.key);
    }
  }
  return changed;
}

std::string with_data_file(const std::shared_ptr<const Source>& model, const std::string& path) {
  const TomlEntry file{.kind = EntryKind::string, .key = "file", .text = path};
  const TomlEntry data{.kind = EntryKind::table, .key = "data", .children = {file}};
  return with_changes(model, {.kind = EntryKind::table, .children = {data}}).text;
}

}  // namespace msmsim
