// The draws that formulas may make. Each is one row of a table, and its sampler is in
// kernels/lanes.
#pragma once
#include <array>
#include <span>
#include <string>
#include <string_view>

#include "host/base/required.hpp"
#include "host/formula/arithmetic.hpp"

namespace msmsim {

enum class Support { discrete, continuous };

// Those of a draw that gave no valid value: as numbers, and as a message shows them.
struct InvalidArguments {
  double first, second;
  std::string first_text, second_text;
};

struct Distribution {
  // The chance or the density of x, as operations of a graph.
  using Density = Value (*)(Value x, std::span<const Value> arguments);
  // The value whose quantile is pnorm(z).
  using Quantile = Value (*)(Value z, std::span<const Value> arguments);
  using Mean = Value (*)(std::span<const Value> arguments);
  // Says what is wrong with the arguments. Empty if nothing is, as where the result overflows.
  using Complaint = std::string (*)(const InvalidArguments& arguments);

  Required<std::string_view> name;
  Required<std::string_view> name_in_r;  // for a hint
  Required<Op> sampler;
  Required<std::array<std::string_view, 2>> parameters;  // the second may be empty
  Required<Support> support;
  Required<Density> density;
  Required<Mean> mean;  // NaN where it has none
  Required<Complaint> complaint;
  Quantile quantile = nullptr;    // if there is a closed form
  bool takes_any_number = false;  // of arguments, from one on
};

std::span<const Distribution> distributions();
// Each gives null if there is none.
const Distribution* find_distribution(std::string_view name);
const Distribution* find_distribution(Op sampler);

// As in "a rate must be positive, but is -1".
std::string must_be(std::string_view what, std::string_view range, std::string_view value);

}  // namespace msmsim
