#include "host/io/text/toml_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace msmsim {
namespace {

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted +=
        c < ' ' || c == 0x7F ? fmt::format("\\u{:04X}", c) : std::string(1, static_cast<char>(c));
  }
  return quoted + '"';
}

std::string toml_key(const std::string& key) {
  const auto is_bare = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == '-';
  };
  return !key.empty() && std::ranges::all_of(key, is_bare) ? key : toml_string(key);
}

std::string toml_value(const TomlEntry& entry) {
  using Kind = TomlEntry::Kind;
  std::vector<std::string> parts;
  parts.reserve(entry.children.size());
  for (const TomlEntry& child : entry.children) {
    parts.push_back((entry.kind == Kind::table ? toml_key(child.key) + " = " : "") +
                    toml_value(child));
  }
  switch (entry.kind) {
    case Kind::table: return fmt::format("{{ {} }}", fmt::join(parts, ", "));
    case Kind::array: return fmt::format("[{}]", fmt::join(parts, ", "));
    case Kind::string: return toml_string(entry.text);
    case Kind::number: return fmt::format("{}", entry.value);
    case Kind::boolean: return entry.value != 0 ? "true" : "false";
    case Kind::other: break;
  }
  return std::string(entry.span.text());
}

std::string toml_line(const TomlEntry& entry) {
  return fmt::format("{} = {}\n", toml_key(entry.key), toml_value(entry));
}

}  // namespace

std::string to_toml(const TomlEntry& file) {
  std::string top;
  std::string tables;
  for (const TomlEntry& entry : file.children) {
    if (entry.kind != TomlEntry::Kind::table) {
      top += toml_line(entry);
      continue;
    }
    tables += fmt::format("\n[{}]\n", toml_key(entry.key));
    for (const TomlEntry& child : entry.children) tables += toml_line(child);
  }
  return top + tables;
}

}  // namespace msmsim
