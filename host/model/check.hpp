// Checks that a model's formulas refer only to what they may, and orders its variables.
#pragma once
#include <cstdint>
#include <vector>

#include "host/model/dependencies.hpp"
#include "host/model/model.hpp"
#include "host/model/references.hpp"

namespace msmsim {

struct CheckedModel : Model {
  // Indices of variables, each after those that it needs.
  std::vector<std::size_t> first_order, later_order;
  Dependencies dependencies;
  // Where each variable's draws start. It follows from the name, so that editing one variable
  // leaves the random numbers of the others alone.
  std::vector<std::uint32_t> sites;
  // The same for an endpoint's score, and for the draws that link the two.
  std::vector<std::uint32_t> score_sites, link_sites;
  // The same for what is recorded.
  std::vector<std::uint32_t> missing_sites;
  std::uint32_t attended_site = 0, entry_site = 0, end_site = 0;
};

CheckedModel check(Model model);

// The part of that for what is recorded.
void check_observation(const Model& model);

}  // namespace msmsim
