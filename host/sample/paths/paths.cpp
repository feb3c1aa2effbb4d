#include "host/sample/paths/paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "host/sample/paths/fault.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

using Ending = Path::Ending;

[[noreturn]] void reject_changes(const ContinuousTime& changes, std::string_view who) {
  throw InputError(
      changes.confounders.span.source ? changes.confounders.span : changes.treatments.span,
      fmt::format("more than {} changes, which is the limit, came to {}", changes.limit, who),
      "Lower the rates, or raise limit under [changes].");
}

}  // namespace

Paths::Paths(const CompiledModel& compiled, const Population& population)
    : compiled_(compiled),
      continuous_(compiled.model.schedule->continuous()),
      starts_{compiled.model.times().data()},
      stops_{starts_.first + 1},
      population_(population),
      room_(compiled.usual_visits),
      coefficients_(compiled.path.coefficients) {
  temporaries_.reserve(compiled.path.program.temporaries * cpu::kTileLanes);
  faults_.reserve(cpu::kTileLanes);
}

void Paths::number(Range range) {
  std::uint32_t* ids = ids_.reserve(range.count);
  std::uint32_t* replicates = replicates_.reserve(range.count);
  auto id = static_cast<std::uint32_t>(range.first % population_.n);
  auto replicate = static_cast<std::uint32_t>(range.first / population_.n + 1);
  for (std::size_t i = 0; i < range.count; ++i) {
    if (id == population_.n) {
      id = 0;
      ++replicate;
    }
    ids[i] = ++id;
    replicates[i] = replicate;
  }
}

void Paths::make_room(std::size_t count) {
  // The widest vector has 16 lanes. An odd number of cache lines keeps columns out of each other's
  // cache sets.
  lanes_ = (count + 15) / 16 * 16 + 8;
  std::fill_n(state_.reserve(lanes_ * compiled_.path.columns_for(room_)), lanes_, 0.0);
  paths_.assign(count, {});
  for (const CompiledEndpoint& endpoint : compiled_.endpoints) {
    for (std::uint32_t visit = 0; visit < room_; ++visit) {
      std::fill_n(writable_singles(endpoint.tail, visit), lanes_, CompiledEndpoint::kUnplaced);
    }
  }
  if (continuous_ == nullptr) return;
  starts_ = {values(compiled_.changes.time, 0), visit_step(compiled_.changes.time), 1};
  stops_ = {values(compiled_.changes.next_time, 0), starts_.visit_step, 1};
}

bool Paths::draw_tiles() {
  std::size_t first = 0;
  while (first < size() && draw_tile(first)) first += cpu::kTileLanes;
  return first >= size();
}

void Paths::draw(Range range) {
  range_ = range;
  number(range);
  draw_with_enough_room(range.count, [] {});
}

void Paths::draw_with_enough_room(std::size_t count, const std::function<void()>& give) {
  for (;; room_ = std::min(2 * room_, compiled_.most_visits)) {
    make_room(count);
    give();
    if (draw_tiles()) return;
    if (room_ == compiled_.most_visits) {
      throw std::logic_error("a path has more events than its model allows");
    }
  }
}

bool Paths::writes(const Instruction& instruction, Series series) const {
  const Operand result = instruction.result;
  return result.place() == Place::state &&
         compiled_.path.program.columns_at(0)[result.index()] == compiled_.path.column(series, 0);
}

// Each instruction that would write a given variable copies it to itself.
Program Paths::without_draws_of(const std::vector<Series>& given) const {
  Program program = compiled_.path.program;
  for (Instruction& instruction : program.code) {
    const Operand result = instruction.result;
    if (std::ranges::any_of(given, [&](Series series) { return writes(instruction, series); })) {
      instruction = {.op = Op::copy, .result = result, .a = result};
    }
  }
  return program;
}

void Paths::draw(const StandIns& stand_ins) {
  if (!given_program_) given_program_ = without_draws_of(stand_ins.series);
  first_drawn_ = UINT32_MAX;
  stand_in_name_ = stand_ins.name;
  const std::size_t count = stand_ins.individuals.size();
  std::ranges::transform(stand_ins.individuals, ids_.reserve(count), &Individual::id);
  std::ranges::transform(stand_ins.individuals, replicates_.reserve(count), &Individual::replicate);
  make_room(count);
  for (std::size_t i = 0; i < count; ++i) stand_ins.write(*this, i);
  draw_tiles();
  for (std::size_t i = 0; i < count; ++i) {
    if (paths_[i].visits >= stand_ins.visits[i])
      paths_[i] = {Ending::complete, stand_ins.visits[i]};
  }
}

bool Paths::draw_tile(std::size_t first) {
  const std::span paths =
      std::span(paths_).subspan(first, std::min(cpu::kTileLanes, size() - first));
  const auto is_open = [](const Path& path) { return path.ending == Ending::open; };
  const std::uint32_t end = std::min(room_, end_of_run_);
  for (std::uint32_t visit = first_run_; visit < end; ++visit) {
    const cpu::Tile tile = tile_at(first, visit);
    pacer_.advance(tile.program->code.size() + tile.count);
    const bool sound = run_visit(tile, {first, paths.size()});
    for (std::size_t lane = 0; !sound && lane < paths.size(); ++lane) {
      if (std::exchange(tile.faults[lane], 0) != 0 && is_open(paths[lane])) {
        paths[lane] = {Ending::invalid_value, visit};
      }
    }
    if (continuous_ == nullptr) continue;
    for (std::size_t lane = 0; lane < paths.size(); ++lane) note_event(first + lane, visit);
    if (std::ranges::none_of(paths, is_open)) return true;
  }
  if (continuous_ != nullptr) return false;
  std::ranges::replace_if(paths, is_open, Path{Ending::complete, end});
  return true;
}

void Paths::redraw() {
  paths_.assign(size(), {});
  draw_tiles();
}

// The lanes that share a vector with these are computed again, to the values that they had.
void Paths::redraw(Range lanes, std::uint32_t visit) {
  constexpr std::size_t kWidestVector = 16;
  cpu::Tile tile = tile_at(lanes.first / kWidestVector * kWidestVector, visit);
  tile.count = lanes.end() - tile.first;
  pacer_.advance(tile.program->code.size() + tile.count);
  const bool sound = run_visit(tile, lanes);
  for (std::size_t i = lanes.first; i < lanes.end(); ++i) {
    paths_[i] = tile.faults[i - tile.first] != 0 ? Path{Ending::invalid_value, visit}
                                                 : Path{Ending::complete, visit + 1};
  }
  if (!sound) std::fill_n(tile.faults, tile.count, 0);
}

// A pick needs the results of the code before it, and the code gives the same when it is run again.
bool Paths::run_visit(const cpu::Tile& tile, Range lanes) {
  const std::span<const Instruction> code = tile.program->at(tile.visit);
  bool sound = cpu::execute(code, tile);
  for (const std::size_t place : compiled_.endpoints_at(tile.visit)) {
    if (!compiled_.endpoints[place].is_pooled) continue;
    pick_from_pools(compiled_.endpoints[place], lanes, tile.visit);
    std::fill_n(tile.faults, tile.count, 0);
    sound = cpu::execute(code, tile);
  }
  return sound;
}

void Paths::pick_from_pools(const CompiledEndpoint& endpoint, Range lanes, std::uint32_t visit) {
  float* picked = writable_singles(endpoint.picked, visit);
  for (std::size_t i = lanes.first; i < lanes.end(); ++i) {
    const bool is_placed =
        !endpoint.is_ranked || singles(endpoint.tail, visit)[i] != CompiledEndpoint::kUnplaced;
    picked[i] = singles(endpoint.plain, visit)[i];
    if (!is_placed || values(endpoint.measured, visit)[i] == 0) continue;
    pacer_.advance(Pools::kSize);
    const std::span<float> pool = pools_.draw(*this, {endpoint, i, visit}, endpoint.pool_site());
    picked[i] = NAN;
    if (pool.empty()) continue;
    const auto wanted = pool.begin() + static_cast<std::ptrdiff_t>(
                                           Pools::place_of(singles(endpoint.level, visit)[i]));
    std::ranges::nth_element(pool, wanted);
    picked[i] = *wanted;
  }
}

void Paths::note_event(std::size_t i, std::uint32_t visit) {
  Path& path = paths_[i];
  if (path.ending != Ending::open) return;
  path.visits = visit + 1;
  const auto next = static_cast<Event>(values(compiled_.changes.next_event, visit)[i]);
  path.changes += next == Event::confounders || next == Event::treatments ? 1 : 0;
  if (path.changes > continuous_->limit) path.ending = Ending::too_many_changes;
  // The last point of a grid may round to just before the end.
  const double end = continuous_->times().back();
  double& next_time = values(compiled_.changes.next_time, visit)[i];
  if (next_time < end * (1 - 1e-14)) return;
  next_time = end;
  path.ending = Ending::complete;
}

const Program& Paths::program_at(std::uint32_t visit) const {
  if (visit < first_drawn_) return *given_program_;
  return visit == first_drawn_ && is_half_given_ ? *half_given_program_ : compiled_.path.program;
}

cpu::Tile Paths::tile_at(std::size_t first, std::uint32_t visit) {
  if (continuous_ == nullptr) {
    const std::vector<double>& times = compiled_.model.times();
    coefficients_[static_cast<std::size_t>(Clock::index)] = visit;
    coefficients_[static_cast<std::size_t>(Clock::time)] = times[visit];
    coefficients_[static_cast<std::size_t>(Clock::length)] = times[visit + 1] - times[visit];
  }
  const std::uint32_t* words = branch_words_.data();
  return {.program = &program_at(visit),
          .coefficients = coefficients_.data(),
          .temporaries = temporaries_.data(),
          .state = state_.data(),
          .column_bytes = lanes_ * sizeof(double),
          .first = first,
          .count = std::min(cpu::kTileLanes, size() - first),
          .visit = visit,
          .key = {key_of(population_.seed)},
          .ids = words != nullptr ? words : ids_.data(),
          .replicates = words != nullptr ? words + cpu::kTileLanes : replicates_.data(),
          .faults = faults_.data()};
}

std::string Paths::name(std::size_t i) const {
  if (!stand_in_name_.empty()) return stand_in_name_;
  return fmt::format(
      "{}individual {}{}", prediction_name_.empty() ? "" : prediction_name_ + "'s branch of ",
      id(i), population_.replicates > 1 ? fmt::format(" of replicate {}", replicate(i)) : "");
}

std::string Paths::name(std::size_t i, std::uint32_t visit) const {
  if (continuous_ != nullptr) return fmt::format("{} from time {:.6g}", name(i), start(i, visit));
  return fmt::format("{} at visit {}", name(i), visit);
}

void Paths::explain_fault(std::size_t i) {
  const std::uint32_t visit = paths_[i].visits;
  if (paths_[i].ending == Ending::too_many_changes) {
    reject_changes(*continuous_, fmt::format("{} by time {:.6g}", name(i), stop(i, visit - 1)));
  }
  for (const CompiledEndpoint& endpoint : compiled_.endpoints) {
    // Anything that the plain draw depends on is to blame first.
    if (!endpoint.is_pooled || !std::isfinite(singles(endpoint.plain, visit)[i]) ||
        !std::isnan(singles(endpoint.picked, visit)[i]))
      continue;
    pools_.draw(*this, {endpoint, i, visit}, endpoint.pool_site());
    pools_.explain_fault(endpoint, "a draw of " + name(i, visit));
  }
  const std::size_t lane = i % cpu::kTileLanes;
  const cpu::Tile tile = tile_at(i - lane, visit);
  msmsim::explain_fault(tile.program->at(visit), tile, lane, compiled_.path.origins,
                        name(i, visit));
}

void Paths::explain_invalid(Series series, std::size_t i, std::uint32_t visit) {
  Program checked = compiled_.path.program;
  for (Instruction& instruction : checked.code) {
    instruction.check = writes(instruction, series) ? Check::not_nan : Check::none;
  }
  const std::size_t lane = i % cpu::kTileLanes;
  cpu::Tile tile = tile_at(i - lane, visit);
  tile.program = &checked;
  msmsim::explain_fault(checked.at(visit), tile, lane, compiled_.path.origins,
                        series.once ? name(i) : name(i, visit));
}

// In continuous time the matches count their own intervals, which mean nothing to a user.
std::string Paths::name_of_match(std::size_t i, std::uint32_t visit) const {
  return "a match of " + (continuous_ != nullptr ? name(i) : name(i, visit));
}

void Paths::explain_changes_of_match(std::size_t i) const {
  if (continuous_ != nullptr) reject_changes(*continuous_, name_of_match(i, 0));
  throw std::logic_error("a fault of a match of " + name(i) + " did not recur on the CPU");
}

CohortKey Paths::own_key(std::size_t i, std::uint32_t site) const {
  const std::uint32_t* words = branch_words_.data();
  const auto block =
      scalar::Source<float>{.key = key_of(population_.seed),
                            .member = words != nullptr ? words[i] : id(i),
                            .group = words != nullptr ? words[cpu::kTileLanes + i] : replicate(i),
                            .visit = 0,
                            .site = site}
          .block(0);
  return {{block.x.raw, block.y.raw}, block.z.raw};
}

Cohort Paths::cohort(std::size_t i) const {
  const scalar::Source<float> source{.key = key_of(population_.match_seed),
                                     .member = id(i),
                                     .group = replicate(i),
                                     .visit = 0,
                                     .site = site::kCohortKey};
  const auto key = [&](std::uint32_t attempt) -> CohortKey {
    const auto words = source.block(attempt);
    return {{words.x.raw, words.y.raw}, words.z.raw};
  };
  return {key(0), key(1)};
}

}  // namespace msmsim
