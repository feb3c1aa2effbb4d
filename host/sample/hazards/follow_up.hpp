// How long each individual of a batch is followed unless it fails, and the intervals in which the
// copula is drawn for it. None of this depends on the matches.
//
// After the paths are drawn, each one's horizon is the first of the end of follow-up, its competing
// event, its censoring and an invalid value. The time before it is cut into intervals, and the
// MSM's chance in each is found, by integration if the hazard varies.
#pragma once
#include <vector>

#include "host/sample/hazards/hazard.hpp"
#include "host/sample/hazards/individual_link.hpp"

namespace msmsim {

struct Horizon {
  enum class Cause { end, competing, censoring, fault };
  Cause cause = Cause::end;
  double time = 0;
  std::uint32_t visits = 0, intervals = 0;  // that start before it
  // Of a fault that the path cannot explain: the hazard that ends early, and where.
  Hazard* hazard = nullptr;
  Interval interval;
};

class FollowUp {
 public:
  FollowUp(const CompiledModel& compiled, const Population& population);

  // Draws the paths, and completes the outcome's series in them.
  void plan(Range range);
  // These are never censored, and have no competing event.
  void plan(const StandIns& stand_ins);
  // These are never censored, and have survived the visits that are given.
  void plan(const Branches& branches);
  // After endpoints were placed: draws the paths again, and if those feed back, all that follows.
  void redraw();
  // With feedback: draws one more visit of an individual, and plans it as if follow-up ended there.
  void extend(std::size_t i, std::uint32_t visit);
  // The same visit again, after an endpoint was placed. Throws at an invalid value.
  void finish_visit(std::size_t i, std::uint32_t visit);

  const CompiledModel& compiled() const { return compiled_; }
  const Paths& paths() const { return paths_; }
  const Horizon& horizon(std::size_t i) const { return horizons_[i]; }
  Interval interval(std::size_t i, std::uint32_t index) const {
    if (!intervals_.empty()) return intervals_[i * paths_.stride() + index];
    return {index, paths_.start(i, index), paths_.stop(i, index)};
  }
  Hazard& hazard() { return hazard_; }
  const IndividualLink& link() const { return link_; }
  [[noreturn]] void explain_fault(std::size_t i);
  [[noreturn]] void explain_invalid(Series series, std::size_t i, std::uint32_t visit) {
    paths_.explain_invalid(series, i, visit);
  }

  Stakes stakes(std::size_t i, std::uint32_t visit) const;
  // The MSM's chance of failing in the interval by this time.
  double probability_by(std::size_t i, std::uint32_t index, double time);
  // In a visit's interval, if nothing else ends the follow-up. Needs Additions::leaving_chances.
  double chance_of_leaving(std::size_t i, std::uint32_t visit, Horizon::Cause cause);
  // Of an individual who failed in this interval.
  double failure_time(std::size_t i, std::uint32_t index, const Rank& rank);

  // A cohort that has not begun.
  Cohort fresh_cohort(std::size_t i) const;
  // What a cohort needs at the start of an interval.
  Visit visit_of(std::size_t i, std::uint32_t visit) const;
  void write_coefficients(std::size_t i, std::uint32_t visit, const Interval& last,
                          float* coefficients) const;

 private:
  // Censoring, or a competing event that has a hazard.
  struct WayOut {
    Horizon::Cause cause;
    const Risk& risk;
    Series drawn;
    Hazard* curve;  // null unless the hazard varies
  };

  void find_leaving(std::size_t i, const WayOut& way);
  double leaving_time(std::size_t i, const WayOut& way, const Interval& interval,
                      double cumulative);
  void find_censoring(std::size_t i);
  void find_end(std::size_t i);
  void find_competing_event(std::size_t i);
  void make_room();
  void find_intervals(std::size_t i);
  bool starts_interval(std::size_t i, std::uint32_t visit, const ContinuousTime& time) const;
  void cut_intervals(std::size_t i);
  void find_exposures(std::size_t i);
  void plan_drawn(Range individuals);
  void find_chances(Range individuals);
  void end_in_trouble(std::size_t i, std::uint32_t index, const Exposure& exposure);

  const CompiledModel& compiled_;
  Paths paths_;
  Hazard hazard_, competing_, censoring_;
  IndividualLink link_;
  // The first visits that have chances, and at which a competing event can come.
  std::uint32_t first_computed_ = 0, first_open_ = 0;
  std::vector<Horizon> horizons_;
  std::vector<Interval> intervals_;  // empty if they are the visits, with constant hazards
  // Of every interval of the batch: its exposure, and then what follows from that.
  std::vector<double> chain_;
};

}  // namespace msmsim
