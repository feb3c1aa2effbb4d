#include "host/output/recorded_batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace msmsim {
namespace {

struct Window {
  double entry = -HUGE_VAL, end = HUGE_VAL;
};

// A time that misses a visit by rounding alone, as 3*0.1 does 0.3, is taken for it.
double snapped(double time, const std::vector<double>& times) {
  const double margin = 1e-12 * std::max(std::abs(times.front()), std::abs(times.back()));
  const auto near = std::ranges::lower_bound(times, time - margin);
  return near != times.end() && *near <= time + margin ? *near : time;
}

Window whole_intervals_of(Window window, const std::vector<double>& times) {
  const auto first = std::ranges::lower_bound(times, window.entry);
  const auto beyond = std::ranges::upper_bound(times, window.end);
  return {first == times.end() ? HUGE_VAL : *first,
          beyond == times.begin() ? -HUGE_VAL : beyond[-1]};
}

// A series of a batch's paths.
class PathValues {
 public:
  PathValues(const Paths& paths, Series series)
      : first_(paths.values(series, 0)), step_(paths.visit_step(series)) {}
  double at(const Row& row) const { return first_[row.visit * step_ + row.i]; }

 private:
  const double* first_;
  std::size_t step_;
};

// A probability in place of a condition would otherwise hold everywhere.
bool is_condition(double value) { return value * (value - 1) == 0; }

}  // namespace

void RecordedBatch::record(Sampler& sampler, const std::vector<Series>& shown) {
  sampler_ = &sampler;
  treatments_ = sampler.compiled().series_of(Role::treatment);
  const ObservationRules& rules = sampler.compiled().model.observation;
  rows_.clear();
  firsts_.assign(sampler.exits().size() + 1, 0);
  for (std::uint32_t i = 0; i < sampler.exits().size(); ++i) {
    add_rows(sampler, i, shown, rows_);
    if (rules.attended) join_skipped_visits(firsts_[i]);
    if (rules.has_window()) cut_to_window(i, firsts_[i]);
    firsts_[i + 1] = rows_.size();
  }
  masked_.resize(sampler.compiled().model.variables.size());
  for (const Variable& variable : sampler.compiled().model.variables) {
    if (variable.missing) mask(variable);
  }
}

double RecordedBatch::time_of(Series series, std::uint32_t i) const {
  const double time = sampler_->paths().values(series, 0)[i];
  if (std::isnan(time)) sampler_->follow_up().explain_invalid(series, i, 0);
  return snapped(time, sampler_->compiled().model.times());
}

void RecordedBatch::reject_condition(Series series, const Expression& formula,
                                     const Row& row) const {
  const double value = PathValues(sampler_->paths(), series).at(row);
  if (std::isnan(value))
    sampler_->follow_up().explain_invalid(series, row.i, series.once ? 0 : row.visit);
  throw InputError(formula.span,
                   fmt::format("this must be true or false, but is {} for {}", value,
                               sampler_->paths().name(row.i, row.visit)),
                   "For a probability p, write \"bernoulli(p)\".");
}

void RecordedBatch::join_skipped_visits(std::size_t first) {
  const CompiledModel& compiled = sampler_->compiled();
  const PathValues attended(sampler_->paths(), *compiled.recording.attended);
  const double stop = rows_.back().stop;
  std::size_t end = first + 1;
  // Whether a visit is attended cannot be foreseen, so the loop does not branch on it.
  for (std::size_t next = end; next < rows_.size(); ++next) {
    const Row row = rows_[next];
    rows_[end - 1].stop = row.start;
    rows_[end] = row;
    const double comes = attended.at(row);
    if (!is_condition(comes))
      reject_condition(*compiled.recording.attended, *compiled.model.observation.attended, row);
    end += static_cast<std::size_t>(static_cast<int>(comes));
  }
  rows_.resize(end);
  rows_.back().stop = stop;
  rows_.back().has_exit = true;
}

void RecordedBatch::cut_to_window(std::uint32_t i, std::size_t first) {
  const Model& model = sampler_->compiled().model;
  const RecordingSeries& series = sampler_->compiled().recording;
  Window window;
  if (series.entry) window.entry = time_of(*series.entry, i);
  if (series.end) window.end = time_of(*series.end, i);
  if (model.outcome.risk().is_at_visits()) window = whole_intervals_of(window, model.times());
  const double exit = sampler_->exits()[i].time;
  if (window.entry <= rows_[first].start && window.end >= exit) return;
  std::size_t end = first;
  for (std::size_t next = first; next < rows_.size() && window.entry < std::min(window.end, exit);
       ++next) {
    Row row = rows_[next];
    const double whole_start = row.start;
    if (window.end < exit) {
      row.stop = std::min(row.stop, window.end);
      row.has_exit = false;
    }
    row.start = std::max(row.start, window.entry);
    // What is left of a row may be too short to write. With the exit, it starts a moment earlier.
    if (const double least = least_length(model, row); row.stop - row.start < least) {
      if (!row.has_exit) continue;
      row.start = std::max(whole_start, row.stop - least);
    }
    rows_[end++] = row;
  }
  rows_.resize(end);
}

double RecordedBatch::true_value(std::size_t variable, const Row& row) const {
  const CompiledModel& compiled = sampler_->compiled();
  if (!compiled.model.variables[variable].endpoint)
    return sampler_->paths().values(compiled.variables[variable].value, row.visit)[row.i];
  if (row.stop < sampler_->paths().stop(row.i, row.visit)) return NAN;
  return sampler_->endpoint_value(compiled.endpoint_of(variable), row.i, row.visit);
}

void RecordedBatch::mask(const Variable& variable) {
  const CompiledModel& compiled = sampler_->compiled();
  const std::size_t index = compiled.model.index_of(variable);
  const PathValues complete(sampler_->paths(), compiled.variables[index].value);
  const PathValues hidden(sampler_->paths(), *compiled.recording.missing[index]);
  const bool carries = variable.missing->carries, changes = variable.changes(),
             is_endpoint = variable.endpoint.has_value();
  MaskedCells& cells = masked_[index];
  cells.values.resize(rows_.size());
  cells.states.resize(rows_.size());
  double* value = cells.values.data();
  CellState* state = cells.states.data();
  // The true value, and what stands in for it. An index chooses, since no branch could be foreseen.
  std::array<double, 2> choices{};
  for (std::uint32_t person = UINT32_MAX; const Row& row : rows_) {
    const bool is_first = std::exchange(person, row.i) != row.i;
    const double own = is_endpoint ? true_value(index, row) : complete.at(row);
    choices = {own, is_first || !carries ? NAN : choices[1]};
    if (std::isnan(own)) {
      *value++ = NAN;
      *state++ = CellState::not_due;
      continue;
    }
    const double flag = hidden.at(row);
    if (!is_condition(flag))
      reject_condition(*compiled.recording.missing[index], variable.missing->where, row);
    *value++ = choices[1] = choices[static_cast<int>(flag)];
    *state++ =
        changes || is_first ? static_cast<CellState>(static_cast<int>(flag)) : CellState::not_due;
  }
}

// Those of the path, from the one that the first row shows.
Range RecordedBatch::visits_spanned(std::span<const Row> own) const {
  const Row& last = own.back();
  const std::uint32_t first = own[0].number == 0 ? 0 : own[0].visit;
  std::uint32_t end = last.visit + 1;
  while (end < sampler_->exits()[last.i].visits && sampler_->paths().start(last.i, end) < last.stop)
    ++end;
  return {first, end - first};
}

Counts RecordedBatch::count(Range individuals) const {
  const CompiledModel& compiled = sampler_->compiled();
  Counts counts{.individuals = individuals.count,
                .treated = std::vector<std::uint64_t>(treatments_.size())};
  for (std::size_t i = individuals.first; i < individuals.end(); ++i) {
    const std::span<const Row> own = rows_of(i);
    counts.without_rows += own.empty() ? 1 : 0;
    if (own.empty()) continue;
    const Exit& exit = sampler_->exits()[i];
    const std::uint64_t is_seen = own.back().has_exit ? 1 : 0;
    counts.failed += exit.event ? is_seen : 0;
    counts.censored += exit.censored ? is_seen : 0;
    counts.competing += exit.competing ? is_seen : 0;
    counts.cut_off += 1 - is_seen;
    const Range visits = visits_spanned(own);
    for (std::size_t t = 0; t < treatments_.size(); ++t) {
      counts.treated[t] += was_treated(*sampler_, treatments_[t], i, visits) ? 1 : 0;
    }
    if (!compiled.recording.attended) continue;
    std::uint64_t next = visits.first + 1;
    while (next < visits.end() && compiled.model.times()[next] < own[0].start) ++next;
    const bool starts_at_visit =
        own[0].visit > 0 && own[0].start == compiled.model.times()[own[0].visit];
    counts.skipped +=
        {visits.end() - next - (own.size() - 1), visits.end() - next + (starts_at_visit ? 1 : 0)};
  }
  const std::size_t first = firsts_[individuals.first];
  for (const Variable& variable : compiled.model.variables) {
    if (!variable.missing) continue;
    const auto states = std::span(masked_[compiled.model.index_of(variable)].states)
                            .subspan(first, firsts_[individuals.end()] - first);
    Share share;
    for (const CellState state : states)
      share += {state == CellState::missing ? 1U : 0U, state != CellState::not_due ? 1U : 0U};
    counts.missing.push_back(share);
  }
  return counts;
}

}  // namespace msmsim
