// The individuals' own variables at every visit, as if nobody failed. They never depend on the
// matches, so a batch of them is drawn first, with one individual in each lane.
#pragma once
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/base/range.hpp"
#include "host/compile/compile.hpp"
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

class Paths {
 public:
  Paths(const CompiledModel& compiled, const Population& population);

  void draw(Range range);
  // A Paths serves for one of the two alone.
  void draw(const StandIns& stand_ins);

  const Population& population() const { return population_; }
  std::size_t size() const { return paths_.size(); }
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
  double start(std::size_t i, std::uint32_t visit) const { return starts_.at(i, visit); }
  double stop(std::size_t i, std::uint32_t visit) const { return stops_.at(i, visit); }

  [[noreturn]] void explain_fault(std::size_t i);
  // As in "a match of individual 7 at visit 2".
  std::string name_of_match(std::size_t i, std::uint32_t visit) const;
  // For the fault of a match that is no invalid value.
  [[noreturn]] void explain_changes_of_match(std::size_t i) const;

  // A cohort that has not begun.
  Cohort cohort(std::size_t i) const;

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
  void skip_draws_of(const std::vector<Series>& given);
  // Returns false if a continuous-time path outgrew the buffer. draw() then doubles it and draws
  // the batch again.
  bool draw_tile(std::size_t first);
  void note_event(std::size_t i, std::uint32_t visit);
  cpu::Tile tile_at(std::size_t first, std::uint32_t visit);

  const CompiledModel& compiled_;
  const ContinuousTime* continuous_;
  Times starts_, stops_;
  Population population_;
  std::optional<Program> stand_in_program_;
  std::string stand_in_name_;
  std::size_t lanes_ = 0;
  std::uint32_t room_;
  std::vector<double> coefficients_;
  std::vector<Path> paths_;
  cpu::Buffer<double> state_, temporaries_;
  cpu::Buffer<std::uint32_t> ids_, replicates_;
  cpu::Buffer<std::uint8_t> faults_;
  CheckpointPacer pacer_;
};

}  // namespace msmsim
