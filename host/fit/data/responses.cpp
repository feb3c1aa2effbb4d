#include "host/fit/data/responses.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {
namespace {

// `advice` follows the offer of a comparison.
std::vector<bool> flags_of(const Panel& panel, const Response& response, const Rows& rows,
                           std::string_view advice) {
  const std::vector<double> values = panel.values(response.status, rows);
  const std::string name = to_string(response.status);
  const bool counts_from_one =
      response.is_surv && std::ranges::max(values) == 2 && std::ranges::min(values) >= 1;
  std::vector<bool> flags(panel.rows());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::uint32_t row = rows[i];
    const double code = values[i] - (counts_from_one ? 1 : 0);
    flags[row] = code == 1;
    if (code == 0 || code == 1) continue;
    const FrameColumn* text = panel.text_column(response.status);
    const std::string value =
        text != nullptr ? '"' + text->text_of(values[i]) + '"' : fmt::format("{}", values[i]);
    const std::string_view codes = text != nullptr    ? "must have two values in all"
                                   : response.is_surv ? "must be 0 or 1, or else 1 or 2, throughout"
                                                      : "must be 0 or 1";
    panel.reject(row, fmt::format("{} is {}, but {}", name, value, codes),
                 fmt::format("Say which value counts, as in {} == {}.{}", name, value, advice));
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

}  // namespace

std::vector<bool> event_flags(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<bool> flags = flags_of(panel, plan.response(), panel.all_rows(), "");
  if (plan.family != Family::cox || plan.history_weights() != nullptr) {
    require_last_rows(panel, plan.response(), flags,
                      "It may be 1 on an individual's last row only. Recurrent events need a Cox "
                      "model without weights.");
  }
  return flags;
}

std::vector<bool> treatment_flags(const Panel& panel, const Response& response, const Rows& rows) {
  return flags_of(panel, response, rows,
                  " These weights are for a binary treatment. For a continuous one, write "
                  "treatment_family = \"normal\".");
}

std::vector<bool> censoring_flags(const Panel& panel, const Response& response, const Rows& rows) {
  std::vector<bool> flags = flags_of(panel, response, rows, "");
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
