#include "host/fit/data/responses.hpp"
#include "host/fit/data/model_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>

namespace msmsim {
namespace {

std::string value_in_formula(const Panel& panel, const Response& response, double value) {
  const FrameColumn* text = panel.text_column(response.status);
  return text != nullptr ? '"' + text->text_of(value) + '"' : fmt::format("{}", value);
}

// To count one level against the rest would model another treatment than the one that was given.
std::string hint_for_treatment(const Panel& panel, const Response& response,
                               const std::set<double>& levels) {
  constexpr std::size_t kMostLevels = 8;
  const std::string name = to_string(response.status);
  if (levels.size() > kMostLevels) {
    return "These weights are for a binary treatment. For a continuous one, write "
           "treatment_family = \"normal\".";
  }
  std::vector<std::string> models;
  std::vector<std::string> subsets{"true"};
  std::vector<std::string> earlier;
  for (auto level = levels.begin(); std::next(level) != levels.end(); ++level) {
    if (!earlier.empty()) subsets.push_back(fmt::format("'{}'", fmt::join(earlier, " & ")));
    const std::string value = value_in_formula(panel, response, *level);
    models.push_back(fmt::format("'{} == {} ~ ...'", name, value));
    earlier.push_back(fmt::format("{} != {}", name, value));
  }
  return fmt::format(
      "{} has {} levels. Write treatment_family = \"multinomial\", or model each level but the "
      "last, among the rows that have no earlier one:\n"
      "  denominator = [{}]\n  treatment_subset = [{}]",
      name, levels.size(), fmt::join(models, ", "), fmt::join(subsets, ", "));
}

enum class Modelled { event, treatment };

// A row without a value is false.
std::vector<bool> flags_of(const Panel& panel, const Response& response, const Rows& rows,
                           Modelled modelled) {
  const std::vector<double> values = panel.unchecked_values(response.status, rows);
  const auto is_other_code = [](double value) { return value < 1 || value > 2; };
  const bool counts_from_one = response.is_surv && std::ranges::count(values, 2) > 0 &&
                               std::ranges::none_of(values, is_other_code);
  std::vector<bool> flags(panel.rows());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double code = values[i] - (counts_from_one ? 1 : 0);
    flags[rows[i]] = code == 1;
    if (code == 0 || code == 1 || std::isnan(code)) continue;

    std::set<double> levels;
    std::ranges::copy_if(values, std::inserter(levels, levels.end()),
                         [](double value) { return !std::isnan(value); });
    const std::string name = to_string(response.status);
    const std::string value = value_in_formula(panel, response, values[i]);
    const std::string_view codes = panel.text_column(response.status) != nullptr
                                       ? "must have two values in all"
                                   : response.is_surv ? "must be 0 or 1, or else 1 or 2, throughout"
                                                      : "must be 0 or 1";
    panel.reject(rows[i], fmt::format("{} is {}, but {}", name, value, codes),
                 modelled == Modelled::treatment && levels.size() > 2
                     ? hint_for_treatment(panel, response, levels)
                     : fmt::format("Say which value counts, as in {} == {}.", name, value));
  }
  return flags;
}

void require_last_rows(const Panel& panel, const Response& response, const std::vector<bool>& flags,
                       std::string_view hint) {
  for (std::uint32_t row = 0; row < flags.size(); ++row) {
    if (!flags[row] || panel.is_last(row)) continue;
    panel.reject(row, to_string(response.status) + " is 1, but later rows follow", hint);
  }
}

// Refuses a formula that is invalid on the rows where it is needed.
void check_status(const Panel& panel, const Response& response, const Rows& needed) {
  if (!response.status.is_column()) panel.values(response.status, needed);
}

std::vector<bool> endpoint_flags(const Panel& panel, const AnalysisPlan& plan, const Rows& rows) {
  const Expression& response = plan.response().status;
  if (plan.has_binary_response()) return flags_of(panel, plan.response(), rows, Modelled::event);
  const std::vector<double> values = panel.values(response, rows);
  std::vector<bool> flags(panel.rows());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    flags[rows[i]] = plan.family == Family::gaussian || values[i] > 0;
    if (plan.family == Family::gaussian || values[i] >= 0) continue;
    panel.reject(
        rows[i],
        fmt::format("{} is {}, but a count cannot be negative", to_string(response), values[i]),
        "Use family = \"gaussian\".");
  }
  return flags;
}

}  // namespace

std::vector<bool> status_flags(const Panel& panel, const AnalysisPlan& plan) {
  return flags_of(panel, plan.response(), panel.all_rows(), Modelled::event);
}

std::vector<bool> event_flags(const Panel& panel, const AnalysisPlan& plan) {
  const Rows fitted = rows_of_msm(panel, plan);
  check_status(panel, plan.response(), fitted);
  if (plan.fits_endpoint()) return endpoint_flags(panel, plan, fitted);
  std::vector<bool> flags = status_flags(panel, plan);
  if (plan.family != Family::cox || plan.history_weights() != nullptr) {
    require_last_rows(panel, plan.response(), flags,
                      "It may be 1 on an individual's last row only. Recurrent events need a Cox "
                      "model without weights.\nIf it is measured at each visit, write endpoints = "
                      "[\"NAME\"] in the analysis.");
  }
  return flags;
}

std::vector<bool> treatment_flags(const Panel& panel, const Response& response, const Rows& rows) {
  check_status(panel, response, rows);
  return flags_of(panel, response, rows, Modelled::treatment);
}

std::vector<bool> censoring_flags(const Panel& panel, const WeightTerms& censoring,
                                  const Rows& modelled) {
  const Response& response = censoring.response();
  check_status(panel, response, modelled);
  const Rows rows = rows_where(panel, censoring.subset, panel.all_rows());
  std::vector<bool> flags = flags_of(panel, response, rows, Modelled::event);
  require_last_rows(panel, response, flags, "It may be 1 on an individual's last row only.");
  return flags;
}

std::uint32_t count_recurrent(const Panel& panel, const std::vector<bool>& events) {
  std::uint32_t count = 0;
  for (std::uint32_t individual = 0; individual < panel.individuals(); ++individual) {
    const auto last = events.begin() + panel.first_row(individual + 1) - 1;
    count += std::find(events.begin() + panel.first_row(individual), last, true) != last ? 1 : 0;
  }
  return count;
}

}  // namespace msmsim
