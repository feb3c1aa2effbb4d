// The models of a study's scenarios. Entries that ask for the same one share it.
#pragma once
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/tasks/study/file/study_file.hpp"

namespace msmsim {

// The texts of the files that entries name, by their paths as they are written.
using ModelTexts = std::map<std::string, std::string>;

struct ScenarioModel {
  Model model;
  // The first scenario that has it, where it stands in no file of the user's. Otherwise empty.
  std::string made_for;
};

class ScenarioModels {
 public:
  // `own` is the study's. A file is read unless `known` has it.
  ScenarioModels(const StudyFile& file, std::optional<Model> own, ModelTexts known);

  const Model& of_entry(std::size_t entry) const { return all_[places_[entry]]->model; }
  // The study's own comes first, if it has one.
  const std::vector<std::shared_ptr<const ScenarioModel>>& all() const { return all_; }
  const ModelTexts& files() const { return files_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::shared_ptr<const Source> source_for(const ScenarioEntry& entry, const StudyFile& file);

  bool has_own_;
  ModelTexts files_;
  std::vector<std::shared_ptr<const ScenarioModel>> all_;
  std::vector<std::size_t> places_;  // of each entry's
  std::vector<std::string> warnings_;
};

// The model that the study file names.
Model read_model(const StudyFile& file);

}  // namespace msmsim
