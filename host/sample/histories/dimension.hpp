// One continuous X: the values at which cohorts are run, and the weights that interpolate them.
//
// The nodes are values that occur in the pilot, so each is valid for the model. They start about
// evenly spaced in qnorm of their quantile, and the audit adds more. Between two nodes the
// interpolation is cubic, and beyond the ends it is linear.
#pragma once
#include <array>
#include <span>
#include <string>
#include <vector>

#include "host/formula/graph.hpp"

namespace msmsim {

class Dimension {
 public:
  struct Node {
    double value;
    double share;  // of a history's members that its cohort has
  };
  struct Stencil {
    std::size_t count = 0;
    std::array<std::size_t, 4> nodes{};
    std::array<double, 4> weights{};
  };
  // The values from one to the other, both included.
  struct Stretch {
    double from = 0, to = 0;
  };

  // With several dimensions, each starts with fewer nodes. The sample is sorted, and has many
  // values.
  Dimension(std::string name, Series series, std::vector<double> sample, std::size_t dimensions);

  const std::string& name() const { return name_; }
  Series series() const { return series_; }
  const std::vector<Node>& nodes() const { return nodes_; }
  Stencil stencil(double x) const;

  // A slice holds 1% of the individuals, or more where they tie.
  std::size_t slices() const { return slice_starts_.size(); }
  std::size_t slice_of(double x) const;
  Stretch slice(std::size_t index) const;
  double least_share_around(Stretch stretch) const;

  // These two change the gaps between nodes that any of the stretches overlaps. The first puts a
  // node in each, and returns whether it could.
  bool split(std::span<const Stretch> stretches);
  void enlarge(std::span<const Stretch> stretches);

 private:
  double quantile_of(double x) const;
  double value_at(double z) const;
  double share_between(double low, double high) const;
  std::vector<std::size_t> gaps_of(std::span<const Stretch> stretches) const;

  std::string name_;
  Series series_;
  std::vector<double> sample_, slice_starts_;
  std::vector<Node> nodes_;
};

}  // namespace msmsim
