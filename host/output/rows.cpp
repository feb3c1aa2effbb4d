#include "host/output/rows.hpp"

#include <algorithm>
#include <cmath>

namespace msmsim {
namespace {

constexpr double kShortestRow = 1e-6;

double earliest_stop(double start, double interval) {
  const double least = kShortestRow * interval;
  const double stop = start + least;
  return stop - start < least ? std::nextafter(stop, HUGE_VAL) : stop;
}

void add_visits(const Model& model, std::uint32_t i, const Exit& exit, std::vector<Row>& rows) {
  const double* times = model.times().data();
  // With push_back(), a run without matches is 4% slower wherever the compiler does not inline it.
  const std::size_t first = rows.size();
  rows.resize(first + exit.visits);
  for (std::uint32_t k = 0; k < exit.visits; ++k) {
    rows[first + k] = {.i = i,
                       .visit = k,
                       .number = k,
                       .has_exit = false,
                       .start = times[k],
                       .stop = times[k + 1]};
  }
  Row& last = rows.back();
  last.stop =
      std::min(last.stop, std::max(exit.time, earliest_stop(last.start, last.stop - last.start)));
}

// A spell that is too short joins its neighbour.
void add_spells(const Model& model, std::uint32_t i, const Sampler& sampler,
                const std::vector<Series>& shown, std::vector<Row>& rows) {
  const Paths& paths = sampler.paths();
  const Exit& exit = sampler.exits()[i];
  const double end = model.times().back();
  const auto same = [&](const Row& row, std::uint32_t visit) {
    return std::ranges::all_of(shown, [&](Series series) {
      return paths.values(series, visit)[i] == paths.values(series, row.visit)[i];
    });
  };
  rows.push_back({i});
  for (std::uint32_t visit = 1; visit < exit.visits; ++visit) {
    const double time = paths.start(i, visit);
    if (earliest_stop(time, end) > exit.time) break;
    Row& row = rows.back();
    if (same(row, visit)) continue;
    if (time >= earliest_stop(row.start, end)) {
      row.stop = time;
      rows.push_back(
          {.i = i, .visit = visit, .number = row.number + 1, .has_exit = false, .start = time});
    } else if (row.number > 0 && same(rows.end()[-2], visit)) {
      rows.pop_back();
    } else {
      row.visit = visit;
    }
  }
  rows.back().stop = std::max(exit.time, earliest_stop(rows.back().start, end));
}

}  // namespace

void add_rows(const Sampler& sampler, std::uint32_t i, const std::vector<Series>& shown,
              std::vector<Row>& rows) {
  const Model& model = sampler.compiled().model;
  if (model.schedule->continuous() != nullptr) {
    add_spells(model, i, sampler, shown, rows);
  } else {
    add_visits(model, i, sampler.exits()[i], rows);
  }
  rows.back().has_exit = true;
}

double least_length(const Model& model, const Row& row) {
  const std::uint32_t interval = std::min(row.visit, model.visits() - 1);
  return kShortestRow * (model.times()[interval + 1] - model.times()[interval]);
}

}  // namespace msmsim
