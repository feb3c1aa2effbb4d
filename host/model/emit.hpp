// Turns graphs into programs: picks the operations that are needed and gives each a place.
#pragma once
#include <vector>

#include "host/model/graph.hpp"
#include "kernels/cohort.hpp"

namespace msmsim {

// Computes every series for the individuals, who are its lanes.
struct PathProgram {
  Program program;
  std::vector<Origin> origins;               // by instruction
  std::vector<double> coefficients;          // room for the clock, then the constants
  std::vector<std::uint32_t> first_columns;  // by series
  std::uint32_t columns_per_visit = 0;

  std::size_t column(Series series, std::uint32_t visit) const {
    return first_columns[series.id] + (series.once ? 0 : std::size_t{visit} * columns_per_visit);
  }
};

// The columns of a cohort's state that a series takes turns in: visit k's is first + k % length.
struct Ring {
  Series series;
  std::uint32_t depth = 0, first = 0, length = 1;
};

struct CohortProgram {
  CohortPlan plan;
  std::vector<Origin> origins;
  std::vector<Series> coefficients;  // what the path computes for the cohort
  std::vector<Ring> rings;
};

// The single-precision operations that lead to `score`. Adds the series of their coefficients.
CohortProgram emit_cohort(Graphs& graphs, Series score, std::uint32_t visits);

PathProgram emit_path(const Graphs& graphs, std::uint32_t visits);

}  // namespace msmsim
