#include "host/sample/tables/refinement.hpp"

#include <fmt/format.h>

#include "host/base/limits.hpp"
#include "host/sample/tables/audit.hpp"
#include "host/sample/tables/history_audit.hpp"

namespace msmsim {
namespace {

constexpr std::uint32_t kMostRefinements = 4;
// An error within this many standard deviations of the cohorts' noise is put down to that.
constexpr double kNoiseDeviations = 5;

bool is_affordable(const Grid& grid) {
  return grid.pilot().points() * grid.pilot_histories() <= limits::kSharedCohorts;
}

InputError cannot_interpolate(const Grid& grid, const std::string& name, const std::string& found) {
  return {grid.compiled().model.find_variable(name)->span,
          fmt::format("--method shared cannot interpolate over {}", name),
          fmt::format("{0}\nThe confounders, the risk score or the MSM change too abruptly with "
                      "{1}, or {1} moves the values of a discrete score. If there is a jump, make "
                      "it a variable of [baseline], as in above = \"{1} > 1\", and use that.\n"
                      "Otherwise use --method matches, which is the default.",
                      found, name)};
}

struct SlicePlace {
  std::size_t dimension = 0, slice = 0;
};

class Refinement {
 public:
  Refinement(Grid& grid, Audit audit)
      : grid_(grid), size_(grid.compiled().model.matches.shared_size), audit_(std::move(audit)) {
    for (std::size_t d = 0; d < audit_.slices.size(); ++d) {
      for (std::size_t slice = 0; slice < audit_.slices[d].size(); ++slice) {
        if (!worst_ || is_worse(at({d, slice}), at(*worst_))) worst_ = {d, slice};
      }
    }
  }

  bool passes() const { return audit_.passes(); }
  double explained_share() const { return audit_.overall.explained_share(); }

  Accuracy accuracy() const {
    Accuracy found{.error = audit_.overall.value(),
                   .standard_error = audit_.overall.standard_error(),
                   .shared_size = size_,
                   .noise_for_each = audit_.overall.explained_share() / size_};
    for (const Dimension& dimension : grid_.dimensions()) {
      found.nodes.emplace_back(dimension.name(), dimension.nodes().size());
    }
    if (!worst_) return found;
    const Dimension::Stretch stretch = stretch_of(*worst_);
    found.worst = {.variable = grid_.dimensions()[worst_->dimension].name(),
                   .from = stretch.from,
                   .to = stretch.to,
                   .error = at(*worst_).value(),
                   .standard_error = at(*worst_).standard_error()};
    return found;
  }

  // Only the worst dimension, since its errors show in the slices of the others too. Returns
  // whether there is a new grid to try.
  bool refine() {
    if (!worst_ || audit_.is_too_small) return false;
    std::vector<Dimension::Stretch> noisy;
    std::vector<Dimension::Stretch> biased;
    for (std::size_t slice = 0; slice < audit_.slices[worst_->dimension].size(); ++slice) {
      const SlicePlace place{worst_->dimension, slice};
      const HazardError& error = at(place);
      const bool is_clear = error.size() - 2 * error.standard_error() > kOverallLimit;
      if (is_noise(place)) {
        if (is_clear || (!error.passes() && !has_clear_fault())) noisy.push_back(stretch_of(place));
      } else if (is_clear || slice == worst_->slice) {
        biased.push_back(stretch_of(place));
      }
    }
    Dimension& dimension = grid_.dimensions()[worst_->dimension];
    if (is_noise(*worst_)) noisy.push_back(stretch_of(*worst_));
    dimension.enlarge(noisy);
    const bool has_changed = dimension.split(biased) || !noisy.empty();
    return has_changed && is_affordable(grid_);
  }

  InputError refusal() const {
    const std::string found =
        fmt::format("{} The limits are {}% and {}%, with standard errors of half of that.",
                    accuracy().describe(), 100 * kOverallLimit, 100 * kSliceLimit);
    const Span span = worst_ ? grid_.compiled().model.find_variable(worst_name())->span : Span();
    if (!worst_ || audit_.is_too_small || is_noise(*worst_)) {
      return {span, "--method shared has too few members to show that this model's hazard is right",
              fmt::format("{}\nRare failures need larger cohorts. Raise --shared-size from {}, or "
                          "use --method matches, which is the default.",
                          found, size_)};
    }
    return cannot_interpolate(grid_, worst_name(), found);
  }

 private:
  // One that fails is worse than one that passes.
  static bool is_worse(const HazardError& a, const HazardError& b) {
    return std::pair(!a.passes(), a.size()) > std::pair(!b.passes(), b.size());
  }
  const HazardError& at(SlicePlace place) const {
    return audit_.slices[place.dimension][place.slice];
  }
  Dimension::Stretch stretch_of(SlicePlace place) const {
    return grid_.dimensions()[place.dimension].slice(place.slice);
  }
  const std::string& worst_name() const { return grid_.dimensions()[worst_->dimension].name(); }
  // The audit then stopped early, and left other slices unsettled.
  bool has_clear_fault() const { return at(*worst_).is_surely_large(); }

  bool is_noise(SlicePlace place) const {
    const double share = grid_.dimensions()[place.dimension].least_share_around(stretch_of(place));
    return at(place).size() < kNoiseDeviations * at(place).noise_of_cohort(share * size_);
  }

  Grid& grid_;
  std::uint32_t size_;
  Audit audit_;
  std::optional<SlicePlace> worst_;
};

InputError refusal_for(const HistoryFault& fault, const Grid& grid) {
  const std::string found = fmt::format(
      "The audit of the shared cohorts found the hazard off by {:+.1f}% (SE {:.1f}){}{}",
      100 * fault.error, 100 * fault.standard_error, fault.stratum.empty() ? "" : " among those ",
      fault.stratum);
  if (!fault.dimension) {
    return {Span(), "--method shared does not give this model's hazard",
            found + ".\nUse --method table, or --method matches, which is the default."};
  }
  const std::string& name = grid.pilot().dimensions[*fault.dimension].name();
  return cannot_interpolate(
      grid, name,
      fmt::format("{}, for {} from {:.4g} to {:.4g}. The limit is {}%.", found, name,
                  fault.stretch.from, fault.stretch.to, 100 * kSliceLimit));
}

// In the dimension of the worst. Returns whether there is a new grid to try.
bool split_around(const std::vector<HistoryFault>& faults, Grid& grid) {
  if (!faults[0].dimension) return false;
  std::vector<Dimension::Stretch> stretches;
  for (const HistoryFault& fault : faults) {
    if (fault.dimension == faults[0].dimension) stretches.push_back(fault.stretch);
  }
  return grid.dimensions()[*faults[0].dimension].split(stretches) && is_affordable(grid);
}

}  // namespace

Accuracy build_until_accurate(Grid& grid, unsigned threads) {
  std::uint32_t for_slices = 0;
  std::uint32_t for_histories = 0;
  std::vector<HistoryFault> earlier;
  for (std::uint32_t attempt = 0;; ++attempt) {
    grid.build();
    Refinement refinement(grid, audit_grid(grid, attempt, threads));
    if (!refinement.passes()) {
      // Refining changes the grid that the refusal describes.
      const InputError refusal = refinement.refusal();
      if (for_slices++ == kMostRefinements || !refinement.refine()) throw InputError(refusal);
      continue;
    }
    const std::vector<HistoryFault> faults =
        audit_histories(grid, refinement.explained_share(), earlier, attempt, threads);
    if (faults.empty()) return refinement.accuracy();
    if (for_histories++ == kMostRefinements || !split_around(faults, grid)) {
      throw refusal_for(faults[0], grid);
    }
    earlier.insert(earlier.end(), faults.begin(), faults.end());
  }
}

}  // namespace msmsim
