#include "host/tasks/study/capacity.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/platform/machine.hpp"
#include "host/tasks/study/pilot.hpp"

namespace msmsim {
namespace {

// The least that a data set takes: a number for each cell, and for an analysis three more in each
// row.
double bytes_of_row(const Study& study, const ParameterSet& parameter_set) {
  std::size_t numbers = study.options().own.all.empty() ? 0 : parameter_set.own_columns.size();
  for (const AnalysisPlan& plan : study.file().analyses) {
    const std::vector<WantedColumn> columns = plan.columns();
    const std::size_t needed = std::ranges::count(columns, false, &WantedColumn::is_optional);
    numbers = std::max(numbers, needed + 1 + 3);
  }
  return static_cast<double>(numbers * sizeof(double));
}

// Data sets so small that every thread can have some need no pilot.
double rows_of(const Study& study, const ParameterSet& parameter_set, const Resources& resources) {
  constexpr std::uint64_t kPilotRows = 20'000;
  const double n = parameter_set.request.n;
  const double most = n * study.compiled(parameter_set)->usual_visits;
  const double for_thread = static_cast<double>(available_memory()) / threads_of(resources);
  if (4 * most * bytes_of_row(study, parameter_set) < for_thread) return most;
  try {
    const Frame pilot = pilot_data(study, nullptr, parameter_set, kPilotRows, resources);
    if (pilot.rows() == 0) return n;
    return n * static_cast<double>(pilot.rows()) / pilot["id"].values.back();
  } catch (const InputError&) {
    return n;
  }
}

}  // namespace

void check_capacity(const Study& study, const Resources& resources) {
  const auto available = static_cast<double>(available_memory());
  for (const ParameterSet& parameter_set : study.parameter_sets()) {
    const double rows = rows_of(study, parameter_set, resources);
    const double bytes = rows * bytes_of_row(study, parameter_set);
    if (bytes <= available && rows <= limits::kDataRows) continue;
    throw InputError(fmt::format(
        "n = {} is too large: a data set would have about {:.2g} rows, and need over {:.3g} GB of "
        "memory. The limits here are {:.2g} rows and {:.3g} GB\nUse a smaller n, with more "
        "replicates.",
        parameter_set.request.n, rows, bytes / 1e9, static_cast<double>(limits::kDataRows),
        available / 1e9));
  }
}

unsigned data_sets_that_fit(const Study& study, const ParameterSet& parameter_set,
                            const Resources& resources) {
  // Weights, copies and growing columns take about as much again, and twice that at their peak.
  const double peak =
      3 * rows_of(study, parameter_set, resources) * bytes_of_row(study, parameter_set);
  return static_cast<unsigned>(
      std::clamp<double>(static_cast<double>(available_memory()) / peak, 1, limits::kThreads));
}

}  // namespace msmsim
