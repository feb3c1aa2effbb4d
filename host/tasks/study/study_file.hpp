// A study file: a model, a grid of scenarios, and an analysis.
#pragma once
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/fit/data/plan.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// n, or a parameter of the model.
struct Axis {
  std::string name;
  std::vector<double> values;
  Span span;
};

struct Truth {
  std::string term;
  Expression value;  // of the model's parameters
  Span span;
};

// `fit` needs only the analysis.
struct StudyFile {
  std::shared_ptr<const Source> source;
  std::optional<std::string> model;  // a path, from the folder of the study file
  std::optional<std::uint32_t> replicates;
  std::optional<std::uint64_t> seed;
  std::vector<Axis> axes;
  AnalysisPlan analysis;
  std::vector<Truth> truths;
};

StudyFile parse_study(const std::shared_ptr<const Source>& source);

// Whether two names of coefficients differ in no more than spaces and the order of an interaction.
bool is_same_term(std::string_view a, std::string_view b);

}  // namespace msmsim
