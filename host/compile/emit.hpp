// Turns graphs into programs: picks the operations that are needed and gives each a place.
#pragma once
#include <vector>

#include "host/formula/graph.hpp"
#include "kernels/cohort.hpp"

namespace msmsim {

// Computes every series for the individuals, who are its lanes.
struct PathProgram {
  Program program;
  std::vector<Origin> origins;               // by instruction
  std::vector<double> coefficients;          // room for the clock, then the constants
  std::vector<std::uint32_t> first_columns;  // by series
  std::uint32_t once_columns = 0, columns_per_visit = 0;

  std::size_t columns_for(std::uint32_t visits) const {
    return once_columns + std::size_t{visits} * columns_per_visit;
  }

  std::size_t column(Series series, std::uint32_t visit) const {
    return first_columns[series.id] + (series.once ? 0 : std::size_t{visit} * columns_per_visit);
  }
};

// The columns of a cohort's state that a series takes turns in: visit k's is first + k % length.
struct Ring {
  Series series;
  std::uint32_t depth = 0, first = 0, length = 1;
};

// What a path computes for its cohort.
struct Coefficient {
  // The changes within an interval are drawn at its end, but need the values from its start.
  enum class From { this_visit, last_interval, last_length };
  Series series;
  From from = From::this_visit;
};

struct CohortProgram {
  CohortPlan plan;
  std::vector<Origin> origins;
  std::vector<Coefficient> coefficients;
  std::vector<Ring> rings;

  // Where each pause of a graph lies in the code: of the first visit, and of the later ones.
  std::vector<std::size_t> first_pauses, later_pauses;

  bool has_column(Series series) const;
  std::uint32_t column_of(Series series) const;
  // The part of a visit's code that follows this many pauses.
  std::span<const Instruction> part(std::uint32_t visit, std::size_t pauses) const;
};

// The single-precision operations that lead to `score`. Adds the series of their coefficients.
// `carried` get columns though nothing may read them.
CohortProgram emit_cohort(Graphs& graphs, Series score, const std::vector<Series>& carried,
                          std::uint32_t visits);

PathProgram emit_path(const Graphs& graphs, std::uint32_t visits);

}  // namespace msmsim
