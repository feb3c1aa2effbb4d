// A simulation study, with all that its results depend on.
#pragma once
#include <string>
#include <vector>

#include "host/fit/own/own_estimators.hpp"
#include "host/output/dataset.hpp"
#include "host/tasks/study/study_file.hpp"

namespace msmsim {

// What a command or a call may change of a study file.
struct StudyOptions {
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates, bootstrap;
  Scenario scenario;           // a parameter that is set takes the place of its axis, as does n
  std::optional<Shard> shard;  // of the replicates
  OwnEstimators own;
  std::vector<std::string> with;  // the columns that those are given besides the usual
};

// One scenario of the study: a point of its grid.
struct StudyScenario {
  std::vector<double> values;  // on each axis
  std::uint32_t n = 0;
  std::size_t parameter_set = 0;
};

// Scenarios that differ in n alone share their parameters, and so their first individuals.
struct ParameterSet {
  SimulateRequest request;  // with the largest n
  SharedModel compiled;     // null where the study has too many to keep
  std::vector<std::size_t> scenarios;
  std::vector<double> truths;          // in the order of the file
  std::vector<NamedValue> parameters;  // all of the model's
};

class Study {
 public:
  // Checks every scenario before any is run.
  Study(StudyFile file, Model model, StudyOptions options);

  const StudyFile& file() const { return file_; }
  const Model& model() const { return model_; }
  const StudyOptions& options() const { return options_; }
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
  std::vector<std::string> axis_names() const;
  // As in "n = 500, rho = -0.9". It leaves out the axes with one value, unless all have.
  std::string describe(std::size_t scenario) const;
  SharedModel compiled(const ParameterSet& parameter_set) const;
  // A variable may have taken the name.
  ReplicateColumn replicate_column() const;
  // Those that the user's estimators are given.
  const std::vector<std::string>& own_columns() const { return own_columns_; }

 private:
  void apply_options();
  void check_axes() const;
  void check_estimators() const;
  void add_scenario(const std::vector<double>& values);
  std::vector<std::string> extra_columns() const;
  void check_columns(const CompiledModel& compiled) const;
  void compile_parameter_sets();
  bool states_true_risks(const AnalysisPlan& plan) const;

  StudyFile file_;
  Model model_;
  StudyOptions options_;
  std::vector<NamedValue> fixed_;  // the parameters that are set and have no axis
  std::vector<StudyScenario> scenarios_;
  std::vector<ParameterSet> parameter_sets_;
  std::vector<std::string> own_columns_, warnings_;
};

// Those of the data set that the analysis reads.
std::vector<std::string> analysed_columns(const AnalysisPlan& plan, const Dataset& dataset);

// The model that the study file names.
Model read_model(const StudyFile& file);

}  // namespace msmsim
