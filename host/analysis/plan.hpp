// The [analysis] table of a study file.
#pragma once
#include <optional>
#include <vector>

#include "host/analysis/terms.hpp"
#include "host/io/data_reader.hpp"
#include "host/io/toml_table.hpp"

namespace msmsim {

enum class Family { cox, logistic, cloglog };

// The two models behind stabilised weights.
struct WeightTerms {
  Terms denominator, numerator;
};

struct AnalysisPlan {
  Family family = Family::cox;
  Terms terms;
  std::optional<WeightTerms> treatment, censoring;
  bool by_visit = false;  // for the weight models
  std::optional<double> cap;
  bool cluster = true;
  std::uint32_t bootstrap = 0;
  double level = 0.95;

  std::vector<WantedColumn> columns() const;
};

AnalysisPlan parse_analysis(const TomlEntry& table);

// Adds the columns that the terms read.
void add_columns(const Terms& terms, std::vector<WantedColumn>& columns);

}  // namespace msmsim
