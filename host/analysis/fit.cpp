#include "host/analysis/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/analysis/analysis.hpp"
#include "host/limits.hpp"
#include "host/run/in_order.hpp"

namespace msmsim {
namespace {

std::uint32_t replicate_number(double value, const std::string& name) {
  if (value >= 0 && value <= limits::kReplicates && value == std::floor(value)) {
    return static_cast<std::uint32_t>(value);
  }
  throw InputError(
      fmt::format("{}: the column rep numbers the data sets, but has the value {}\n"
                  "Use whole numbers, or rename the column.",
                  name, value));
}

void add(const Estimates& estimates, const std::vector<Cell>& leading, FitResult& result) {
  for (const Estimate& row : estimates.rows) result.estimates.add_row(cells_of(row, leading));
  for (const Problem& problem : estimates.problems) {
    result.problems.add_row(cells_of(problem, leading));
  }
}

FitResult empty_result(const std::vector<std::string>& leading) {
  return {Frame::with_names(estimate_columns(leading)),
          Frame::with_names(problem_columns(leading))};
}

FitResult fit_replicates(const Frame& data, const std::string& name, const AnalysisPlan& plan,
                         std::uint64_t seed, unsigned threads, const ShareDone& progress) {
  std::map<std::uint32_t, std::vector<std::size_t>> groups;
  for (std::size_t row = 0; const double value : data["rep"].values) {
    groups[replicate_number(value, name)].push_back(row++);
  }
  std::vector<std::uint32_t> numbers;
  numbers.reserve(groups.size());
  for (const auto& group : groups) numbers.push_back(group.first);
  FitResult result = empty_result({"rep"});
  const auto fit_one = [&](std::uint64_t index) -> Delivery {
    const std::uint32_t number = numbers[index];
    const Analysis analysis(data.subset(groups.at(number)), fmt::format("{}, rep {}", name, number),
                            plan);
    return [&, index, number,
            estimates = analysis.run({seed, number}, inner_threads(threads, numbers.size()))] {
      add(estimates, {static_cast<double>(number)}, result);
      if (progress) progress(static_cast<double>(index + 1) / static_cast<double>(numbers.size()));
    };
  };
  run_in_order(numbers.size(), threads, [&] { return fit_one; });
  return result;
}

}  // namespace

FitResult fit_data(Frame data, const std::string& name, const AnalysisPlan& plan,
                   std::uint64_t seed, unsigned threads, const ShareDone& progress) {
  ResampleSeed resamples{seed};
  if (const FrameColumn* rep = data.find("rep")) {
    const auto [least, most] = std::ranges::minmax(rep->values);
    if (least != most) return fit_replicates(data, name, plan, seed, threads, progress);
    resamples.replicate = replicate_number(least, name);
  }
  FitResult result = empty_result({});
  double done = 0;
  const auto count = [&](std::uint32_t more) {
    if (progress) progress((done += more) / plan.bootstrap);
  };
  add(Analysis(std::move(data), name, plan).run(resamples, threads, count), {}, result);
  return result;
}

}  // namespace msmsim
