// The draws that formulas may make. Each is one row of a table, and its sampler is in
// kernels/lanes.
#pragma once
#include <array>
#include <optional>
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

// Where a draw takes its random numbers.
struct DrawSite {
  std::uint32_t site;
  bool single;

  Value draw(Op op, Value a, Value b, std::optional<Value> c = {}) const {
    return {a.graph, a.graph->draw(op, site, single, a.id, b.id, c ? c->id : kNoNode)};
  }
};

// A draw that is made of several operations, which check its arguments themselves.
using ComposedDraw = Value (*)(const DrawSite& site, std::span<const Value> arguments);

struct Truncation;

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
  Quantile quantile = nullptr;             // if there is a closed form
  bool takes_any_number = false;           // of arguments, from one on
  ComposedDraw composed = nullptr;         // in place of the sampler
  const Truncation* truncation = nullptr;  // if it takes lower and upper
};

// The arguments of these end in the two limits, which may be infinite.
struct Truncation {
  Required<ComposedDraw> draw;
  Distribution::Density density = nullptr;  // if there is a closed form
};

extern const Truncation kTruncatedNormal, kTruncatedLognormal, kTruncatedGamma,
    kTruncatedExponential;

std::span<const Distribution> distributions();
// Each gives null if there is none.
const Distribution* find_distribution(std::string_view name);
const Distribution* find_distribution(Op sampler);

// As in "a rate must be positive, but is -1".
std::string must_be(std::string_view what, std::string_view range, std::string_view value);

}  // namespace msmsim
