// A simulation study, with all that its results depend on.
#pragma once
#include <map>
#include <string>
#include <vector>

#include "host/fit/estimators/estimates.hpp"
#include "host/output/dataset.hpp"
#include "host/tasks/study/study_file.hpp"

namespace msmsim {

// What a command or a call may change of a study file.
struct StudyOptions {
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates, bootstrap;
  Scenario scenario;           // a parameter that is set takes the place of its axis, as does n
  std::optional<Shard> shard;  // of the replicates
};

// One scenario of the study: a point of its grid.
struct GridPoint {
  std::vector<double> values;  // on each axis
  std::uint32_t n = 0;
  std::size_t setting = 0;
};

// Scenarios that differ in n alone share their parameters, and so their first individuals.
struct Setting {
  SimulateRequest request;  // with the largest n
  SharedModel compiled;     // null where the study has too many to keep
  std::vector<std::size_t> scenarios;
  std::vector<double> truths;  // in the order of the file
};

// By scenario and replicate.
using StudyResults = std::map<std::pair<std::size_t, std::uint32_t>, Estimates>;

class Study {
 public:
  // Checks every scenario before any is run.
  Study(StudyFile file, Model model, StudyOptions options);

  const StudyFile& file() const { return file_; }
  const Model& model() const { return model_; }
  const StudyOptions& options() const { return options_; }
  const AnalysisPlan& analysis() const { return file_.analysis; }
  std::uint32_t replicates() const { return *file_.replicates; }
  // Of this shard, counted from 0.
  Range own_replicates() const {
    return part_of({0, replicates()}, options_.shard.value_or(Shard()));
  }
  const std::vector<GridPoint>& scenarios() const { return scenarios_; }
  const std::vector<Setting>& settings() const { return settings_; }
  std::vector<std::string> axis_names() const;
  // As in "n = 500, rho = -0.9". It leaves out the axes with one value, unless all have.
  std::string describe(std::size_t scenario) const;
  SharedModel compiled(const Setting& setting) const;
  // A variable may have taken the name.
  ReplicateColumn replicate_column() const;
  // Those that the analysis reads, with no rows.
  Frame analysed_columns(const Dataset& dataset) const;
  // NaN if the file gives none.
  double truth(std::size_t scenario, std::string_view term) const;

 private:
  void apply_options();
  void check_axes() const;
  void add_scenario(const std::vector<double>& values);
  std::vector<std::string> extra_columns() const;
  void check_columns(const CompiledModel& compiled) const;
  void compile_settings();

  StudyFile file_;
  Model model_;
  StudyOptions options_;
  std::vector<NamedValue> fixed_;  // the parameters that are set and have no axis
  std::vector<GridPoint> scenarios_;
  std::vector<Setting> settings_;
};

// The model that the study file names.
Model read_model(const StudyFile& file);

}  // namespace msmsim
