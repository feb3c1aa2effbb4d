// A study file: a model, its scenarios, and its analyses.
#pragma once
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/fit/plan/plan.hpp"
#include "host/model/model.hpp"
#include "host/tasks/study/file/scenario_entries.hpp"

namespace msmsim {

struct Truth {
  std::string term;
  Expression value;  // of the model's parameters
  Span span;
  std::optional<std::string> analysis;  // the name of its own. Nothing for one of [truth]
};

// `fit` needs only the analyses.
struct StudyFile {
  std::shared_ptr<const Source> source;
  std::optional<std::string> model;  // a path, from the folder of the study file
  std::optional<std::uint32_t> replicates;
  std::optional<std::uint64_t> seed;
  std::vector<ScenarioEntry> scenarios;
  double level = 0.95;
  std::vector<AnalysisPlan> analyses;  // [analysis] first
  std::vector<Estimands> estimands;
  std::vector<Truth> truths;

  // Whether they are the entries of [[scenarios]].
  bool has_named_scenarios() const { return !scenarios[0].name.empty(); }
  const AnalysisPlan* find_analysis(std::string_view name) const;
};

StudyFile parse_study(const std::shared_ptr<const Source>& source);

// Those of the file, with the risks that each must estimate. The model may be null.
std::vector<AnalysisPlan> plan_analyses(const StudyFile& file, const Model* model);

// Whether the two texts ask for the same work: they may differ in [truth] and in their layout.
bool is_same_study(const std::string& a, const std::string& b);

// Of an analysis or an estimator. Empty if the name will do.
std::string fault_in_method_name(const std::string& name);

// Whether two names of coefficients differ in no more than spaces and the order of an interaction.
bool is_same_term(std::string_view a, std::string_view b);

}  // namespace msmsim
