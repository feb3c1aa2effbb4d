// Reads the tables of a TOML file, with errors that point into it.
#pragma once
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "host/base/error.hpp"

namespace msmsim {

// A key with its value. The file's top level is one too.
struct TomlEntry {
  enum class Kind { table, array, string, number, boolean, other };
  Kind kind = Kind::other;
  std::string key;
  Span key_span;
  Span span;  // of a string, what is inside its quotes
  std::string text;
  double value = 0;
  std::vector<TomlEntry> children;  // in file order

  const TomlEntry* find(std::string_view name) const;
  const TomlEntry& required(std::string_view name, std::string_view hint) const;
  // The one key of the two that the table must have.
  const TomlEntry& one_of(std::string_view first, std::string_view second,
                          std::string_view hint) const;
  // The entries of a table, which may hold no keys but `allowed`, if any are given.
  const std::vector<TomlEntry>& table(const std::vector<std::string>& allowed = {}) const;
  const std::vector<TomlEntry>& array() const;
  const std::string& string() const;
  // The index of its text among these. `what` is their name, as in "families".
  std::size_t choice(const std::vector<std::string>& names, std::string_view what) const;
  double number() const;
  std::uint32_t count(std::uint32_t least, std::uint32_t most) const;
  bool boolean() const;
};

TomlEntry parse_toml(const std::shared_ptr<const Source>& source);

}  // namespace msmsim
