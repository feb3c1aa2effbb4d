#include "host/sample/histories/dimension.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// Few individuals lie near a node in the tails, but they need as true a hazard as the others.
constexpr double kLeastNodeShare = 0.07;
constexpr std::size_t kSlices = 100;

// Besides the two ends.
std::vector<double> first_zs(std::size_t dimensions) {
  if (dimensions == 1) return {-2.3, -1.4, -0.65, 0, 0.65, 1.4, 2.3};
  if (dimensions == 2) return {-2.2, -1, 0, 1, 2.2};
  return {-1.6, 0, 1.6};
}

}  // namespace

Dimension::Dimension(std::string name, Series series, std::vector<double> sample,
                     std::size_t dimensions)
    : name_(std::move(name)), series_(series), sample_(std::move(sample)) {
  std::set<double> distinct{sample_.front(), sample_.back()};
  for (const double z : first_zs(dimensions)) distinct.insert(value_at(z));
  const std::vector<double> values(distinct.begin(), distinct.end());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double low = values[i > 0 ? i - 1 : 0];
    const double high = values[std::min(i + 1, values.size() - 1)];
    nodes_.push_back({values[i], share_between(low, high)});
  }
  for (std::size_t slice = 0; slice < kSlices; ++slice) {
    const double start = sample_[slice * sample_.size() / kSlices];
    if (slice == 0 || start > slice_starts_.back()) slice_starts_.push_back(start);
  }
}

// Of the middle of its ties.
double Dimension::quantile_of(double x) const {
  const auto [first, end] = std::equal_range(sample_.begin(), sample_.end(), x);
  return static_cast<double>((first - sample_.begin()) + (end - sample_.begin())) /
         static_cast<double>(2 * sample_.size());
}

double Dimension::value_at(double z) const {
  const double place = evaluate(Op::pnorm, z) * static_cast<double>(sample_.size());
  return sample_[std::min(static_cast<std::size_t>(place), sample_.size() - 1)];
}

// For a node with these neighbours.
double Dimension::share_between(double low, double high) const {
  return std::max((quantile_of(high) - quantile_of(low)) / 2, kLeastNodeShare);
}

Dimension::Stencil Dimension::stencil(double x) const {
  const auto above = static_cast<std::size_t>(
      std::ranges::upper_bound(nodes_, x, {}, &Node::value) - nodes_.begin());
  const std::size_t high = std::clamp<std::size_t>(above, 1, nodes_.size() - 1);
  const std::size_t low = high - 1;
  Stencil made{.count = 2, .nodes = {low, high}};
  if (above == high) {
    // An outer node that is close to an inner one would magnify their noise.
    const double apart = (nodes_[high].value - nodes_[low].value) / 3;
    std::size_t outer = low;
    while (outer > 0 && nodes_[low].value - nodes_[outer].value < apart) --outer;
    if (nodes_[low].value - nodes_[outer].value >= apart) made.nodes[made.count++] = outer;
    outer = high;
    while (outer + 1 < nodes_.size() && nodes_[outer].value - nodes_[high].value < apart) ++outer;
    if (nodes_[outer].value - nodes_[high].value >= apart) made.nodes[made.count++] = outer;
  }
  for (std::size_t i = 0; i < made.count; ++i) {
    made.weights[i] = 1;
    for (std::size_t j = 0; j < made.count; ++j) {
      const double other = nodes_[made.nodes[j]].value;
      if (j != i) made.weights[i] *= (x - other) / (nodes_[made.nodes[i]].value - other);
    }
  }
  return made;
}

std::size_t Dimension::slice_of(double x) const {
  return std::max<std::size_t>(std::ranges::upper_bound(slice_starts_, x) - slice_starts_.begin(),
                               1) -
         1;
}

Dimension::Stretch Dimension::slice(std::size_t index) const {
  const auto end = index + 1 < slices()
                       ? std::ranges::lower_bound(sample_, slice_starts_[index + 1])
                       : sample_.end();
  return {slice_starts_[index], end[-1]};
}

// By the index of the lower node.
std::vector<std::size_t> Dimension::gaps_of(std::span<const Stretch> stretches) const {
  std::vector<std::size_t> gaps;
  for (std::size_t low = 0; low + 1 < nodes_.size(); ++low) {
    const auto overlaps = [&](const Stretch& stretch) {
      return stretch.to >= nodes_[low].value && stretch.from <= nodes_[low + 1].value;
    };
    if (std::ranges::any_of(stretches, overlaps)) gaps.push_back(low);
  }
  return gaps;
}

double Dimension::least_share_around(Stretch stretch) const {
  double least = HUGE_VAL;
  for (const std::size_t low : gaps_of({&stretch, 1})) {
    least = std::min({least, nodes_[low].share, nodes_[low + 1].share});
  }
  return least;
}

bool Dimension::split(std::span<const Stretch> stretches) {
  std::vector<Node> added;
  for (const std::size_t gap : gaps_of(stretches)) {
    const double low = nodes_[gap].value;
    const double high = nodes_[gap + 1].value;
    const auto first = std::ranges::upper_bound(sample_, low);
    const auto end = std::ranges::lower_bound(sample_, high);
    if (first >= end) continue;
    const double z =
        (evaluate(Op::qnorm, quantile_of(low)) + evaluate(Op::qnorm, quantile_of(high))) / 2;
    added.push_back({std::clamp(value_at(z), *first, end[-1]), share_between(low, high)});
  }
  nodes_.insert(nodes_.end(), added.begin(), added.end());
  std::ranges::sort(nodes_, {}, &Node::value);
  return !added.empty();
}

void Dimension::enlarge(std::span<const Stretch> stretches) {
  std::set<std::size_t> around;
  for (const std::size_t low : gaps_of(stretches)) around.insert({low, low + 1});
  for (const std::size_t node : around) nodes_[node].share *= 3;
}

}  // namespace msmsim
