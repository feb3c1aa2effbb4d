// The [analysis] table of a study file.
#pragma once
#include <optional>
#include <vector>

#include "host/fit/data/terms.hpp"
#include "host/io/data_reader.hpp"
#include "host/io/toml_table.hpp"

namespace msmsim {

enum class Family { cox, logistic, cloglog };

// The two models behind stabilised weights.
struct WeightTerms {
  Terms denominator, numerator;
};

// A column with a part of its own to play. One that the file does not name may be absent.
struct NamedColumn {
  std::string name;  // empty for none
  bool is_given = false;
};

enum class MissingValues { refuse, drop };

struct AnalysisPlan {
  Family family = Family::cox;
  Terms terms;
  std::optional<WeightTerms> treatment, censoring;
  bool by_visit = false;  // for the weight models
  std::optional<double> cap;
  bool cluster = true;
  std::uint32_t bootstrap = 0;
  double level = 0.95;
  NamedColumn id{"id"}, visit{"visit"}, replicate{"rep"};
  MissingValues missing = MissingValues::refuse;

  const Response& response() const { return *terms.response; }
  // Those of the MSM, then those of the weight models.
  std::vector<const Terms*> all_terms() const;
  // The denominator of the first weights, or null without any.
  const Terms* weight_terms() const;
  // Whether weights or lags tie a row to the earlier rows of its individual.
  bool uses_history() const;
  // Whether a formula or a key names this column.
  bool names_column(const std::string& name) const;
  std::vector<WantedColumn> columns() const;
};

AnalysisPlan parse_analysis(const TomlEntry& table);

}  // namespace msmsim
