#include "host/fit/estimators/analysis.hpp"

#include <fmt/format.h>

#include <utility>

#include "host/fit/data/responses.hpp"
#include "host/fit/data/schedule.hpp"
#include "host/fit/regression/cox.hpp"

namespace msmsim {
namespace {

constexpr double kTolerance = 1e-6;
constexpr double kResampleTolerance = 5e-3;

std::unique_ptr<Regression> make_msm(const Panel& panel, const AnalysisPlan& plan,
                                     const std::vector<bool>& events) {
  if (plan.family == Family::cox) return std::make_unique<CoxRegression>(panel, plan.terms, events);
  return std::make_unique<BinaryRegression>(
      panel, plan.terms, panel.all_rows(), events,
      plan.family == Family::logistic ? cpu::Curve::logit : cpu::Curve::cloglog);
}

std::vector<std::string> warnings_about(const Panel& panel, const AnalysisPlan& plan,
                                        const std::vector<bool>& events) {
  std::vector<std::string> warnings = panel.warnings();
  if (const std::uint32_t count = panel.starts() != nullptr ? count_recurrent(panel, events) : 0) {
    warnings.push_back(fmt::format(
        "{} of the individuals stay at risk after an event, so events are taken to recur", count));
  }
  const FrameColumn* unused_starts = panel.frame().find("tstart");
  const std::vector<double>* starts = panel.starts();
  if (starts == nullptr && unused_starts != nullptr) starts = &unused_starts->values;
  if (plan.weight_terms() != nullptr && starts != nullptr && !has_common_schedule(panel, *starts)) {
    warnings.emplace_back(
        "the rows start on no common schedule, but the weights take treatment to be decided at "
        "visits, one for each row. If it can change at any time, the weighted estimates are wrong");
  }
  return warnings;
}

}  // namespace

Analysis::Analysis(Frame data, const std::string& name, const AnalysisPlan& plan)
    : plan_(plan),
      panel_(std::move(data), name, plan),
      events_(event_flags(panel_, plan)),
      warnings_(warnings_about(panel_, plan, events_)),
      msm_(make_msm(panel_, plan, events_)),
      weights_(panel_, plan, events_) {}

const MsmFit& Analysis::whole_fit(WeightUse use) {
  std::optional<MsmFit>& known = use == WeightUse::weighted ? weighted_ : unweighted_;
  if (!known) known = fit(Vector(panel_.individuals(), 1), use, {}, kTolerance);
  return *known;
}

MsmFit Analysis::take_weighted_fit() {
  whole_fit(WeightUse::weighted);
  MsmFit taken = *std::exchange(weighted_, std::nullopt);
  taken.weights.weights = Vector();
  return taken;
}

MsmFit Analysis::resample_fit(const Vector& copies, const MsmFit& start) const {
  MsmFit found = fit(copies, WeightUse::weighted, start, kResampleTolerance);
  found.weights.weights = Vector();
  return found;
}

MsmFit Analysis::fit(const Vector& copies, WeightUse use, const MsmFit& start,
                     double tolerance) const {
  const bool weighted = use == WeightUse::weighted;
  MsmFit found;
  bool has_event = false;
  for (std::uint32_t row = 0; row < panel_.rows() && !has_event; ++row) {
    has_event = events_[row] && copies[panel_.owner(row)] > 0;
  }
  if (terms().empty()) return {.failure = "singular design in the MSM: its factors have one level"};
  if (!has_event) return {.failure = "there are no events"};
  if (weighted) found.weights = weights_.fit(copies, start.weights.starts, tolerance);
  if (!found.weights.failure.empty()) return {.failure = found.weights.failure};
  found.maximum = msm_->fit({copies, weighted ? &found.weights.weights : nullptr},
                            start.has_limits ? Vector() : start.maximum.coefficients, tolerance);
  const Maximum& maximum = found.maximum;
  if (!maximum.aliased.empty()) {
    found.failure =
        "singular design in the MSM: no estimate for " + list_columns(*msm_, maximum.aliased);
  } else if (maximum.status == Maximum::Status::unconverged) {
    found.failure = "no convergence in the MSM";
  } else if (maximum.status == Maximum::Status::separated) {
    found.failure = "separation in the MSM: no finite estimate for " +
                    list_columns(*msm_, maximum.undetermined);
    found.has_limits = true;
  }
  return found;
}

}  // namespace msmsim
