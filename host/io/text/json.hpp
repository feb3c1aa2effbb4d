// The JSON files that msmsim stores beside its output.
#pragma once
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "host/base/error.hpp"

namespace msmsim {

using Json = nlohmann::ordered_json;

template <class T>
Json json_or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

// On one line, or indented.
std::string to_text(const Json& json, int indent = 2);

// Nothing if there is no such file. Refuses one whose format is newer than `format`.
std::optional<Json> read_record(const std::string& path, int format);

// Runs `read`, and blames the file if it lacks what is read.
template <class Read>
auto reading(const std::string& path, const Read& read) {
  try {
    return read();
  } catch (const Json::exception& error) {
    throw InputError(path + " is damaged, or is not from msmsim: " + error.what());
  }
}

// The first thing that sets the runs of two records apart, as in "the seed (1, not 2)". The options
// named in `ignored` may differ, and an option that is absent counts as null.
std::optional<std::string> difference(const Json& stored, const Json& wanted,
                                      const std::vector<std::string>& ignored = {});

}  // namespace msmsim
