// A simulation study, with all that its results depend on.
#pragma once
#include <map>
#include <string>
#include <vector>

#include "host/fit/estimators/estimates.hpp"
#include "host/sample/simulation/simulation.hpp"
#include "host/tasks/study/study_file.hpp"

namespace msmsim {

// What a command or a call may change of a study file.
struct StudyOptions {
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates, bootstrap;
  Overrides overrides;         // a parameter that is set takes the place of its axis, as does n
  std::optional<Shard> shard;  // of the replicates
};

struct Scenario {
  std::vector<double> values;  // on each axis
  std::uint32_t n = 0;
  std::size_t setting = 0;
};

// Scenarios that differ in n alone share their parameters, and so their first individuals.
struct Setting {
  Request request;  // with the largest n
  std::vector<std::size_t> scenarios;
  std::vector<double> truths;  // in the order of the file
};

// By scenario and replicate.
using StudyResults = std::map<std::pair<std::size_t, std::uint32_t>, Estimates>;

class Study {
 public:
  // Checks every scenario before any is run.
  Study(StudyFile file, std::shared_ptr<const Source> model, StudyOptions options);

  const StudyFile& file() const { return file_; }
  const std::shared_ptr<const Source>& model() const { return model_; }
  const StudyOptions& options() const { return options_; }
  const AnalysisPlan& analysis() const { return file_.analysis; }
  std::uint32_t replicates() const { return *file_.replicates; }
  // Of this shard, counted from 0.
  Range own_replicates() const {
    return options_.shard.value_or(Shard()).part_of({0, replicates()});
  }
  const std::vector<Scenario>& scenarios() const { return scenarios_; }
  const std::vector<Setting>& settings() const { return settings_; }
  std::vector<std::string> axis_names() const;
  // As in "n = 500, rho = -0.9". It leaves out the axes with one value, unless all have.
  std::string describe(std::size_t scenario) const;
  // Those that the analysis reads, with no rows.
  Frame analysed_columns(const Simulation& simulation) const;
  // NaN if the file gives none.
  double truth(std::size_t scenario, std::string_view term) const;

 private:
  void apply_overrides();
  void check_axes() const;
  void add_scenario(const std::vector<double>& values);
  void check_setting(Setting& setting) const;

  StudyFile file_;
  std::shared_ptr<const Source> model_;
  StudyOptions options_;
  std::vector<std::string> fixed_;  // the assignments of parameters that have no axis
  std::vector<Scenario> scenarios_;
  std::vector<Setting> settings_;
};

// The model that the study file names.
std::shared_ptr<const Source> read_model(const StudyFile& file);

}  // namespace msmsim
