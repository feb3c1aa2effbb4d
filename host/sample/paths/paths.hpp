// The individuals' own variables at every visit, as if nobody failed. They never depend on the
// matches, so a batch of them is drawn first, with one individual in each lane.
#pragma once
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/range.hpp"
#include "host/compile/compile.hpp"
#include "host/sample/paths/pools.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

// Who is simulated: n individuals in each replicate, numbered from 0 across the replicates.
struct Population {
  std::uint64_t seed = 0, match_seed = 0;
  std::uint32_t n = 1;
  std::uint32_t replicates = 1;
  // Follow-up may end at any time from this one on, so that nothing after it can be an error.
  double until = HUGE_VAL;
};

constexpr Key key_of(std::uint64_t seed) {
  return {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)};
}

struct Path {
  // A path that is cut short is a fault only if the individual lives that long.
  enum class Ending : std::uint8_t { open, complete, invalid_value, too_many_changes };
  Ending ending = Ending::open;
  std::uint32_t visits = 0;  // with valid values
  std::uint32_t changes = 0;
};

struct Individual {
  std::uint32_t id = 0, replicate = 0;
};

class Paths;

// Individuals who are given the values of some variables, and draw the rest. They need visits.
struct StandIns {
  std::string name;            // for errors
  std::vector<Series> series;  // those that are given: always the same, for one Paths
  std::vector<Individual> individuals;
  std::vector<std::uint32_t> visits;  // for which each has values
  std::function<void(const Paths&, std::size_t i)> write;
};

// One future of an individual. Its random numbers follow from the individual's id and its number.
struct Branch {
  std::uint32_t individual, number;  // the first is a place among the trunk's paths
};

// Paths that have the values of other paths up to a visit, and draw the rest. The two models have
// the same variables.
struct Branches {
  const Paths* trunk;
  std::span<const Branch> lanes;  // no more than a tile
  std::uint32_t visit = 0;        // the first of which anything is drawn
  bool has_confounders = true;    // whether those of that visit are given. They must be at visit 0
  bool computes_past = false;     // whether the earlier visits get more than their variables
  bool may_leave = true;          // by a competing event
  bool are_peers = false;         // if so, they are given only X and the treatments
  std::string_view name;          // of the prediction, for errors
};

class Paths {
 public:
  Paths(const CompiledModel& compiled, const Population& population);

  void draw(Range range);
  // A Paths serves for one of the three alone.
  void draw(const StandIns& stand_ins);
  // Up to the visit that holds Population::until.
  void draw(const Branches& branches);

  // Gives an endpoint the quantile of its score, which takes effect when its visit is drawn again.
  void place(const CompiledEndpoint& endpoint, std::size_t i, std::uint32_t visit,
             float tail) const {
    writable_singles(endpoint.tail, visit)[i] = tail;
  }
  void redraw();
  // One visit of some paths within a tile, which then end there.
  void redraw(Range lanes, std::uint32_t visit);

  const CompiledModel& compiled() const { return compiled_; }
  const Population& population() const { return population_; }
  std::size_t size() const { return paths_.size(); }
  // Of the last draw() of a range.
  Range range() const { return range_; }
  const Path& path(std::size_t i) const { return paths_[i]; }
  // No path has more visits than this.
  std::uint32_t stride() const { return room_; }
  std::uint32_t id(std::size_t i) const { return ids_.data()[i]; }
  std::uint32_t replicate(std::size_t i) const { return replicates_.data()[i]; }
  // As errors name an individual: "individual 7", or "individual 7 at visit 2".
  std::string name(std::size_t i) const;
  std::string name(std::size_t i, std::uint32_t visit) const;

  double* values(Series series, std::uint32_t visit) const {
    return state_.data() + compiled_.path.column(series, visit) * lanes_;
  }
  // From one visit's values to the next's.
  std::size_t visit_step(Series series) const {
    return series.once ? 0 : compiled_.path.columns_per_visit * lanes_;
  }
  const float* singles(Series series, std::uint32_t visit) const {
    return reinterpret_cast<const float*>(values(series, visit));
  }
  float* writable_singles(Series series, std::uint32_t visit) const {
    return reinterpret_cast<float*>(values(series, visit));
  }
  double start(std::size_t i, std::uint32_t visit) const { return starts_.at(i, visit); }
  double stop(std::size_t i, std::uint32_t visit) const { return stops_.at(i, visit); }

  [[noreturn]] void explain_fault(std::size_t i);
  // Of a NaN in a series that the program does not check.
  [[noreturn]] void explain_invalid(Series series, std::size_t i, std::uint32_t visit);
  // As in "a match of individual 7 at visit 2".
  std::string name_of_match(std::size_t i, std::uint32_t visit) const;
  // For the fault of a match that is no invalid value.
  [[noreturn]] void explain_changes_of_match(std::size_t i) const;

  // A cohort that has not begun.
  Cohort cohort(std::size_t i) const;
  // For many draws that belong to the individual, whatever its matches.
  CohortKey own_key(std::size_t i, std::uint32_t site) const;

 private:
  // Times that all individuals share have no step between them.
  struct Times {
    const double* first = nullptr;
    std::size_t visit_step = 1, individual_step = 0;

    double at(std::size_t i, std::uint32_t visit) const {
      return first[visit * visit_step + i * individual_step];
    }
  };

  void number(Range range);
  void make_room(std::size_t count);
  bool draw_tiles();
  // `give` writes the values that are given.
  void draw_with_enough_room(std::size_t count, const std::function<void()>& give);
  bool writes(const Instruction& instruction, Series series) const;
  Program without_draws_of(const std::vector<Series>& given) const;
  std::vector<Series> series_upto(Role last, const Branches& branches) const;
  void number(const Branches& branches);
  void copy_trunk(const Branches& branches);
  const Program& program_at(std::uint32_t visit) const;
  // Returns false if a continuous-time path outgrew the buffer. draw() then doubles it and draws
  // the batch again.
  bool draw_tile(std::size_t first);
  // False at a fault. Only these lanes are given picks from pools.
  bool run_visit(const cpu::Tile& tile, Range lanes);
  void pick_from_pools(const CompiledEndpoint& endpoint, Range lanes, std::uint32_t visit);
  void note_event(std::size_t i, std::uint32_t visit);
  cpu::Tile tile_at(std::size_t first, std::uint32_t visit);

  const CompiledModel& compiled_;
  const ContinuousTime* continuous_;
  Times starts_, stops_;
  Population population_;
  Range range_;
  // The first runs before `first_drawn_`, and the second at that visit, if it is there.
  std::optional<Program> given_program_, half_given_program_;
  std::uint32_t first_run_ = 0, first_drawn_ = 0, end_of_run_ = UINT32_MAX;  // visits
  bool is_half_given_ = false;
  std::string stand_in_name_, prediction_name_;
  std::size_t lanes_ = 0;
  std::uint32_t room_;
  std::vector<double> coefficients_;
  std::vector<Path> paths_;
  cpu::Buffer<double> state_, temporaries_;
  cpu::Buffer<std::uint32_t> ids_, replicates_;
  cpu::Buffer<std::uint32_t>
      branch_words_;  // which take the place of those two in a branch's draws
  cpu::Buffer<std::uint8_t> faults_;
  Pools pools_;
  CheckpointPacer pacer_;
};

}  // namespace msmsim
