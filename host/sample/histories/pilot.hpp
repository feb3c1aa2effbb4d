// What --method shared learns from a pilot of individuals: which X it interpolates, which make
// histories, and how common each history is. The pilot's size depends on the model alone, so no
// individual's data depend on n.
#pragma once
#include <array>
#include <vector>

#include "host/base/limits.hpp"
#include "host/sample/histories/dimension.hpp"
#include "host/sample/histories/histories.hpp"

namespace msmsim {

struct Pilot {
  // One of its individuals.
  struct Subject {
    std::size_t last_history = Histories::kRoot;
    std::array<double, limits::kInterpolated> x{};  // by dimension, and then 0
  };

  Population population;
  Range range;  // a replicate that no run has
  std::vector<Dimension> dimensions;
  Histories histories;
  std::vector<Subject> subjects;

  // Throws if the model has too many continuous X, or too many histories.
  Pilot(const CompiledModel& compiled, const Population& run, std::uint32_t size, unsigned threads);
  static std::uint32_t usual_size(const CompiledModel& compiled);

  // The points of the grid that the dimensions span.
  std::size_t points() const;
  // The fewest members of a history at a point. An individual's quantile draws on more cohorts for
  // each dimension, so each may be smaller.
  std::uint64_t least_cohort() const { return 4000 >> dimensions.size(); }
  // Adds the histories of these individuals. Throws if they are then too many.
  void add_histories(const Population& of, Range who, unsigned threads,
                     const Histories::Observer& observer = {},
                     const PlannerMaker& make_planner = {});

 private:
  struct Roles;
  Pilot(const CompiledModel& compiled, const Population& pilot, Roles roles, unsigned threads);
};

}  // namespace msmsim
