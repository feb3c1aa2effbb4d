#include "host/io/text/json.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/io/text/input_file.hpp"
#include "host/platform/files.hpp"

namespace msmsim {
namespace {

Json member(const Json& object, const std::string& key) {
  return object.is_object() ? object.value(key, Json()) : Json();
}

}  // namespace

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::optional<Json> read_record(const std::string& path, int format) {
  if (!platform::exists(path)) return {};
  const std::string text = InputFile(path).read_all();
  return reading(path, [&] {
    Json record = Json::parse(text);
    if (const int own = record.at("format"); own > format) {
      throw InputError(
          fmt::format("{} has format {}, from a newer msmsim. Upgrade to read it.", path, own));
    }
    return record;
  });
}

std::optional<std::string> difference(const Json& stored, const Json& wanted,
                                      const std::vector<std::string>& ignored) {
  const auto contrast = [](const std::string& what, const Json& a, const Json& b) {
    const auto shown = [](const Json& value) { return value.empty() ? "none" : value.dump(); };
    return fmt::format("{} ({}, not {})", what, shown(a), shown(b));
  };
  for (const std::string key : {"stream_version", "seed"}) {
    if (member(stored, key) == member(wanted, key)) continue;
    return contrast(key == "seed" ? "seed" : "stream version", member(stored, key),
                    member(wanted, key));
  }
  for (const char* key : {"model", "study"}) {
    if (member(stored, key) != member(wanted, key)) return key;
  }
  if (member(member(stored, "data"), "sha256") != member(member(wanted, "data"), "sha256")) {
    return "data file";
  }
  for (const Json& options : {member(wanted, "options"), member(stored, "options")}) {
    for (const auto& option : options.items()) {
      const Json a = member(member(stored, "options"), option.key());
      const Json b = member(member(wanted, "options"), option.key());
      if (a != b && std::ranges::count(ignored, option.key()) == 0) {
        return contrast("option " + option.key(), a, b);
      }
    }
  }
  if (member(stored, "models") != member(wanted, "models")) return "model of a scenario";
  return {};
}

}  // namespace msmsim
