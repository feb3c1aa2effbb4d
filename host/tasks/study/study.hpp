// A simulation study, with all that its results depend on.
#pragma once
#include <map>
#include <set>
#include <string>
#include <vector>

#include "host/fit/own/own_estimators.hpp"
#include "host/output/dataset.hpp"
#include "host/tasks/study/file/scenario_models.hpp"

namespace msmsim {

// What a command or a call may change of a study file.
struct StudyOptions {
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates, bootstrap;
  Scenario scenario;           // a parameter that is set takes the place of its axis, as does n
  std::optional<Shard> shard;  // of the replicates
  OwnEstimators own;
  std::vector<std::string> with;  // the columns that those are given besides the usual
  std::string scenario_name;      // of the one to run, or empty for all
  ModelTexts model_texts;         // those of a stored study
};

// One scenario of the study: a point of the grid of one of the file's entries.
struct StudyScenario {
  std::string name;  // of that entry
  // On each of the study's axes. NaN where its model has no such parameter.
  std::vector<double> values;
  std::uint32_t n = 0;
  std::size_t parameter_set = 0;
  bool is_numbered = false;  // as in ScenarioEntry
};

// Scenarios that differ in n alone share their parameters, and so their first individuals.
struct ParameterSet {
  const Model* model = nullptr;  // before its parameters are set
  SimulateRequest request;       // with the largest n
  SharedModel compiled;          // null where the study has too many to keep
  std::vector<std::size_t> scenarios;
  std::vector<double> truths;            // in the order of the file
  std::vector<NamedValue> parameters;    // all of the model's
  std::vector<std::string> own_columns;  // those that the user's estimators are given

  // A variable may have taken the name.
  ReplicateColumn replicate_column() const;
};

class Study {
 public:
  // Checks every scenario before any is run. The model is for those that name none of their own.
  Study(StudyFile file, std::optional<Model> model, StudyOptions options);

  const StudyFile& file() const { return file_; }
  const ScenarioModels& models() const { return models_; }
  const StudyOptions& options() const { return options_; }
  // With the next seed, a true value shares no individual with the study.
  std::uint64_t seed_of_truths() const { return options_.seed + 1; }
  // With its parameters, and under the regime that --do gives the data.
  Model model_of(const ParameterSet& parameter_set) const;
  // About the model, in any scenario.
  const std::vector<std::string>& warnings() const { return warnings_; }
  // With their risks, whose rules may use the parameters.
  std::vector<AnalysisPlan> analyses(const ParameterSet& parameter_set) const;
  // The names of the analyses, and then of the user's estimators.
  std::vector<std::string> sources() const;
  // Of the intervals of one of those.
  double level_of(const std::string& source) const;
  std::uint32_t replicates() const { return *file_.replicates; }
  // Of this shard, counted from 0.
  Range own_replicates() const {
    return part_of({0, replicates()}, options_.shard.value_or(Shard()));
  }
  const std::vector<StudyScenario>& scenarios() const { return scenarios_; }
  const std::vector<ParameterSet>& parameter_sets() const { return parameter_sets_; }
  // n, and each parameter that any scenario sets.
  const std::vector<std::string>& axis_names() const { return axis_names_; }
  // As in "heavy tails: n = 500", with the axes that tell it from the others of its name.
  std::string describe(std::size_t scenario) const;
  // The same for all its scenarios, and so without n. It may be empty.
  std::string describe(const ParameterSet& parameter_set) const;
  SharedModel compiled(const ParameterSet& parameter_set) const;

 private:
  void apply_options();
  void check_entry(const ScenarioEntry& entry, const Model& model) const;
  void check_size() const;
  void check_estimators() const;
  void add_scenarios(const ScenarioEntry& entry, const Model& model);
  void add_scenario(StudyScenario scenario, const Model& model,
                    const std::vector<NamedValue>& parameters);
  void check_distinct_scenarios() const;
  void find_varying_axes();
  std::string describe_values(const StudyScenario& scenario, std::string_view left_out) const;
  std::vector<std::string> extra_columns(const ParameterSet& parameter_set) const;
  void check_columns(const ParameterSet& parameter_set, const CompiledModel& compiled) const;
  void compile_parameter_sets();
  void take_parameters(const Model& model, ParameterSet& parameter_set);
  bool states_truths_of(const Estimands& estimands, const AnalysisPlan& plan) const;

  StudyFile file_;
  StudyOptions options_;
  ScenarioModels models_;
  std::vector<std::string> axis_names_;
  // Those that differ among the scenarios of a name. The numbered ones are under "".
  std::map<std::string, std::set<std::size_t>> varying_axes_;
  std::vector<StudyScenario> scenarios_;
  std::vector<ParameterSet> parameter_sets_;
  std::vector<std::string> warnings_;
};

// Those of the data set that the analysis reads.
std::vector<std::string> analysed_columns(const AnalysisPlan& plan, const Dataset& dataset);

}  // namespace msmsim
