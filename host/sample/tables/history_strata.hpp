// Sorts the histories of a pilot into the strata that the audit looks at.
#pragma once
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "host/sample/tables/grid.hpp"

namespace msmsim {

class HistoryStrata {
 public:
  // A history is in one stratum of each kind. A treatment's stratum is given by its values and by
  // how lately they changed. The last kind is the first two crossed.
  enum Kind { visit, treatment, discrete_x, visit_and_treatment };
  using Strata = std::array<std::uint32_t, 4>;

  explicit HistoryStrata(const Grid& grid);

  std::size_t count() const { return names_.size(); }
  const Strata& of(std::size_t history) const { return strata_[history]; }
  // As in "at visit 2 with A = 1 throughout". Empty for a stratum that holds everybody.
  const std::string& name(std::uint32_t stratum) const { return names_[stratum]; }

 private:
  std::vector<Strata> strata_;  // by history
  std::vector<std::string> names_;
};

}  // namespace msmsim
