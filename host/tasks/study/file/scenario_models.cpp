#include "host/tasks/study/file/scenario_models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/platform/files.hpp"
#include "host/tasks/study/file/model_changes.hpp"

namespace msmsim {
namespace {

[[noreturn]] void reject_lack_of_model(const StudyFile& file) {
  throw InputError(file.source->name +
                   " names no model\nWrite model = \"model.toml\" above every table.");
}

// A model's data file is looked for in the folder of its name, so the addition has no separator.
std::string name_in_scenario(const std::string& model, std::string scenario) {
  std::ranges::replace_if(
      scenario, [](char c) { return c == '/' || c == '\\'; }, '_');
  return fmt::format("{} (in the scenario {})", model, scenario);
}

}  // namespace

Model read_model(const StudyFile& file) {
  if (!file.model) reject_lack_of_model(file);
  return parse_model(read_source(*file.model));
}

ScenarioModels::ScenarioModels(const StudyFile& file, std::optional<Model> own, ModelTexts known)
    : has_own_(own.has_value()), files_(std::move(known)) {
  // Two models are the same if their texts are, and the folders of their data.
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  const auto key_of = [](const Source& source) {
    return std::pair(platform::folder_of(source.name), source.text);
  };
  if (own) {
    places[key_of(*own->source)] = 0;
    all_.push_back(std::make_shared<const ScenarioModel>(ScenarioModel{std::move(*own), ""}));
  }
  for (const ScenarioEntry& entry : file.scenarios) {
    const std::shared_ptr<const Source> source = source_for(entry, file);
    const auto [place, is_new] = places.try_emplace(key_of(*source), all_.size());
    places_.push_back(place->second);
    if (!is_new) continue;
    all_.push_back(std::make_shared<const ScenarioModel>(
        ScenarioModel{parse_model(source), entry.change || entry.model_text ? entry.name : ""}));
  }
}

std::shared_ptr<const Source> ScenarioModels::source_for(const ScenarioEntry& entry,
                                                         const StudyFile& file) {
  std::shared_ptr<const Source> source;
  if (entry.model_text) {
    source = make_source(name_in_scenario("<model>", entry.name), *entry.model_text);
  } else if (entry.model_file) {
    const std::string path =
        platform::joined(platform::folder_of(file.source->name), *entry.model_file);
    if (!files_.contains(*entry.model_file)) files_[*entry.model_file] = read_source(path)->text;
    source = make_source(path, files_[*entry.model_file]);
  } else if (has_own_) {
    source = all_[0]->model.source;
  } else {
    reject_lack_of_model(file);
  }
  if (!entry.change) return source;
  const ChangedModel changed = with_changes(source, *entry.change);
  for (const std::string& key : changed.unused) {
    warnings_.push_back(fmt::format(
        "the scenario {} adds {}, which {} lacks and no formula uses. Check its spelling.",
        entry.name, key, source->name));
  }
  return make_source(entry.model_text ? source->name : name_in_scenario(source->name, entry.name),
                     changed.text);
}

}  // namespace msmsim
