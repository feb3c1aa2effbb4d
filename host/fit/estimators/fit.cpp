#include "host/fit/estimators/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/base/ordered_queue.hpp"
#include "host/fit/estimators/estimator.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/output/recorded_run.hpp"

namespace msmsim {
namespace {

std::uint32_t replicate_number(double value, const std::string& name, const std::string& column) {
  if (value >= 0 && value <= limits::kReplicates && value == std::floor(value)) {
    return static_cast<std::uint32_t>(value);
  }
  throw InputError(fmt::format(
      "{}: the column {} numbers the data sets, but has the value {}\n"
      "Use whole numbers. If it means something else, write rep = \"\" under [analysis].",
      name, column, value));
}

void add(const Estimates& estimates, const std::vector<Cell>& leading, FitResult& result) {
  for (const Estimate& row : estimates.rows) result.estimates.add_row(cells_of(row, leading));
  for (const Problem& problem : estimates.problems) {
    result.problems.add_row(cells_of(problem, leading));
  }
}

FitResult empty_result(const std::vector<std::string>& leading) {
  FitResult result{Frame::with_names(estimate_columns(leading)),
                   Frame::with_names(problem_columns(leading))};
  result.estimates.mark_integers(leading);
  result.problems.mark_integers(leading);
  result.problems.mark_integers({"count"});
  return result;
}

Frame joined_by_replicate(Frame all, const Frame& more) {
  for (std::size_t row = 0; row < more.rows(); ++row) {
    std::vector<Cell> cells;
    for (const FrameColumn& column : more.columns) {
      const double value = column.values[row];
      cells.push_back(column.is_text() ? Cell(column.text_of(value)) : Cell(value));
    }
    all.add_row(cells);
  }
  const FrameColumn* numbers = all.find("rep");
  if (numbers == nullptr) return all;
  std::vector<std::size_t> order(all.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return numbers->values[row]; });
  return all.subset(order);
}

FitResult fit_replicates(const Frame& data, const std::string& name, const AnalysisPlan& plan,
                         std::uint64_t seed, unsigned threads, const ShareDone& progress) {
  std::map<std::uint32_t, std::vector<std::size_t>> groups;
  for (std::size_t row = 0; const double value : data[plan.replicate.name].values) {
    groups[replicate_number(value, name, plan.replicate.name)].push_back(row++);
  }
  std::vector<std::uint32_t> numbers;
  numbers.reserve(groups.size());
  for (const auto& group : groups) numbers.push_back(group.first);
  FitResult result = empty_result({"rep"});
  const auto fit_one = [&](std::uint64_t index) -> Delivery {
    const std::uint32_t number = numbers[index];
    Estimates found = estimate_all(
        data.subset(groups.at(number)), fmt::format("{}, {} {}", name, plan.replicate.name, number),
        plan, {.seed = {seed, number}, .threads = inner_threads(threads, numbers.size())});
    return [&, index, number, estimates = std::move(found)] {
      add(estimates, {static_cast<double>(number)}, result);
      if (progress) progress(static_cast<double>(index + 1) / static_cast<double>(numbers.size()));
    };
  };
  run_in_order(numbers.size(), threads, [&] { return fit_one; });
  return result;
}

}  // namespace

bool apply_run_record(const std::string& path, AnalysisPlan& plan) {
  const std::optional<RecordedRun> run = recorded_run(path);
  if (!run) return false;
  if (!run->obstacle_to_weights.empty() && plan.history_weights() != nullptr) {
    throw InputError(*plan.history_weights(), run->obstacle_to_weights);
  }
  if (run->has_variable_rep && !plan.replicate.is_given) plan.replicate = {};
  take_endpoints(run->model, plan);
  // Complete data are examined like any others, since rows may have been removed from the file.
  if (run->model.is_masked()) adapt_to_recording(run->model, plan);
  return true;
}

void FitResult::join(const FitResult& more) {
  if (estimates.columns.empty()) {
    *this = more;
    return;
  }
  if (estimates.names() != more.estimates.names()) {
    throw InputError(
        "some analyses take the data for several data sets, and some for one\nGive all the same "
        "rep.");
  }
  estimates = joined_by_replicate(estimates, more.estimates);
  problems = joined_by_replicate(problems, more.problems);
}

FitResult fit_data(Frame data, const std::string& name, const AnalysisPlan& plan,
                   std::uint64_t seed, unsigned threads, const ShareDone& progress) {
  if (data.rows() == 0) throw InputError(name + " has none of the columns that the terms name");
  ResampleSeed resamples{seed};
  if (const FrameColumn* rep = data.find(plan.replicate.name)) {
    const auto [least, most] = std::ranges::minmax(rep->values);
    if (least != most) return fit_replicates(data, name, plan, seed, threads, progress);
    resamples.replicate = replicate_number(least, name, rep->name);
  }
  FitResult result = empty_result({});
  const EstimatorContext context{.seed = resamples, .threads = threads, .progress = progress};
  add(estimate_all(std::move(data), name, plan, context), {}, result);
  return result;
}

}  // namespace msmsim
