#include "host/report/planning_text.hpp"
#include "host/report/run_summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace msmsim {
namespace {

std::string label_at(const Frame& frame, std::string_view column, std::size_t row) {
  return frame[column].text_of(frame[column].values[row]);
}

// The first two columns are aligned.
std::string aligned(const std::vector<std::array<std::string, 3>>& rows) {
  std::size_t first = 0;
  std::size_t second = 0;
  for (const auto& row : rows) {
    first = std::max(first, row[0].size());
    second = std::max(second, row[1].size());
  }
  std::string text;
  for (const auto& row : rows) {
    text += fmt::format("  {:<{}}  {:<{}}  {}\n", row[0], first, row[1], second, row[2]);
  }
  return text;
}

// The value has its digits down to the second of its error.
std::string with_error(double value, double error) {
  if (std::isnan(value)) return "none";
  if (std::isnan(error)) return fmt::format("{:.6g}", value);
  if (error < 1e-9 * std::abs(value) || error == 0) return fmt::format("{:.6g} (0)", value);
  const int decimals = std::clamp(1 - static_cast<int>(std::floor(std::log10(error))), 0, 15);
  return fmt::format("{:.{}f} ({:.{}f})", value, decimals, error, decimals);
}

}  // namespace

std::string describe_miss(const Calibration& found) {
  if (found.reached) return "";
  const Frame& targets = found.targets;
  std::vector<std::string> closest;
  closest.reserve(targets.rows());
  for (std::size_t row = 0; row < targets.rows(); ++row) {
    closest.push_back(fmt::format("{} = {:.4f} for {}", label_at(targets, "target", row),
                                  targets["share"].values[row], targets["wanted"].values[row]));
  }
  return fmt::format("the target{} cannot be reached by varying {}: the closest found was {}",
                     closest.size() > 1 ? "s" : "",
                     fmt::join(found.parameters["parameter"].labels, ", "),
                     fmt::join(closest, ", "));
}

std::string calibration_text(const Calibration& found) {
  const Frame& parameters = found.parameters;
  const Frame& targets = found.targets;
  std::vector<std::array<std::string, 3>> shares{{"target", "wanted", "reached (Monte Carlo SE)"}};
  std::vector<std::array<std::string, 3>> values{{"parameter", "value", "Monte Carlo SE"}};
  std::string options;
  for (std::size_t row = 0; row < targets.rows(); ++row) {
    shares.push_back({label_at(targets, "target", row), label_at(targets, "wanted", row),
                      with_error(targets["share"].values[row], targets["mcse"].values[row])});
    const double error = parameters["mcse"].values[row];
    values.push_back({label_at(parameters, "parameter", row), label_at(parameters, "value", row),
                      std::isnan(error) ? "none" : fmt::format("{:.2g}", error)});
    options += fmt::format(" --set {}={}", values.back()[0], values.back()[1]);
  }
  const std::string text =
      fmt::format("After {} trials, with {} individuals and seed {}:\n\n{}\n{}\n", found.trials,
                  found.n, found.seed, aligned(values), aligned(shares));
  if (found.reached) return text + "Write these under [parameters], or add:" + options + "\n";
  return text + (found.obstacle.empty() ? "" : found.obstacle + "\n\n") +
         "NOT REACHED. These are the closest values that were found. Vary another parameter, or "
         "give another start with --set.\n";
}

std::string effects_text(const Effects& found) {
  const Frame& curves = found.curves;
  const std::vector<double>& times = curves["time"].values;
  std::vector<std::array<std::string, 3>> rows;
  const double last = std::ranges::max(times);
  for (std::size_t row = 0; row < curves.rows(); ++row) {
    // An endpoint may be measured only before then.
    const auto continues = [&](const char* column) {
      return curves[column].values[row + 1] == curves[column].values[row];
    };
    if (row + 1 < curves.rows() && times[row + 1] > times[row] && continues("regime") &&
        continues("measure"))
      continue;
    rows.push_back({label_at(curves, "regime", row),
                    label_at(curves, "measure", row) +
                        (times[row] == last ? "" : fmt::format(" at time {}", times[row])),
                    with_error(curves["value"].values[row], curves["mcse"].values[row])});
  }
  std::string text = fmt::format(
      "At time {}, without censoring (Monte Carlo SE in brackets):\n{}\n{}From {} individuals, "
      "with "
      "seed {}.\n  {}\n",
      last, aligned(rows), found.power.empty() ? "" : found.power + "\n\n", found.n, found.seed,
      fmt::join(found.methods, "\n  "));
  for (const std::string& note : found.notes) text += "note: " + note + "\n";
  return text + as_warnings(found.warnings);
}

}  // namespace msmsim
