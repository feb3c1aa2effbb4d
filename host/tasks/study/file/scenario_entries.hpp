// The scenarios of a study file: one grid under [scenarios], or the entries of [[scenarios]].
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/io/text/toml_table.hpp"

namespace msmsim {

// n, or a parameter of the model.
struct Axis {
  std::string name;
  std::vector<double> values;
  Span span;
};

struct ScenarioEntry {
  std::string name;          // empty for [scenarios]
  bool is_numbered = false;  // its name is its place, as none was given
  Span span;
  std::vector<Axis> axes;
  // In place of the study's model: a path as it is written, or from R and Python the text itself.
  std::optional<std::string> model_file, model_text;
  std::optional<TomlEntry> change;

  double size() const;
  // Every combination of the axes' values, with the first axis varying the slowest.
  std::vector<std::vector<double>> grid() const;
};

// There is at least one, even where the entry is null.
std::vector<ScenarioEntry> parse_scenarios(const TomlEntry* scenarios);

// Refuses a sample size that is no whole number within the limits.
void check_sample_size(double n, const Span& span);

}  // namespace msmsim
