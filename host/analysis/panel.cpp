#include "host/analysis/panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "host/limits.hpp"
#include "host/model/interpret.hpp"

namespace msmsim {
namespace {

std::vector<double> gathered(const std::vector<double>& column, const Rows& rows) {
  std::vector<double> values(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) values[i] = column[rows[i]];
  return values;
}

}  // namespace

Panel::Panel(Frame frame, std::string name)
    : frame_(std::move(frame)),
      name_(std::move(name)),
      time_name_(frame_.find("visit") != nullptr ? "visit" : "tstart"),
      owners_(frame_.rows()) {
  sort();
  const FrameColumn& id = frame_["id"];
  ids_.labels = id.labels;
  for (std::uint32_t row = 0; row < rows(); ++row) {
    if (row == 0 || id.values[row] != id.values[row - 1]) {
      firsts_.push_back(row);
      ids_.values.push_back(id.values[row]);
    }
    owners_[row] = static_cast<std::uint32_t>(firsts_.size() - 1);
  }
  firsts_.push_back(rows());
  check_steps();
}

Rows Panel::all_rows() const {
  Rows all(rows());
  std::iota(all.begin(), all.end(), 0U);
  return all;
}

void Panel::sort() {
  const auto key = [&id = frame_["id"].values, &time = times()](std::uint32_t row) {
    return std::pair(id[row], time[row]);
  };
  Rows order = all_rows();
  if (std::ranges::is_sorted(order, {}, key)) return;
  std::ranges::sort(order, {}, key);
  for (FrameColumn& column : frame_.columns) column.values = gathered(column.values, order);
}

// A row that is repeated or missing would put the wrong values into lags and weights.
void Panel::check_steps() const {
  const std::vector<double>& time = times();
  const bool has_visits = time_name_ == "visit";
  const std::set<double> visits(time.begin(), has_visits ? time.end() : time.begin());
  const FrameColumn* starts = frame_.find("tstart");
  const FrameColumn* stops = frame_.find("tstop");
  for (std::uint32_t row = 1; row < rows(); ++row) {
    if (owners_[row] != owners_[row - 1]) continue;
    if (time[row] == time[row - 1]) {
      reject(row, "there are two such rows", "Remove one, or give each individual its own id.");
    }
    if (const auto next = visits.upper_bound(time[row - 1]); has_visits && *next != time[row]) {
      reject(row, fmt::format("the row of visit {} is missing before this one", *next),
             "Add it, or number each individual's rows 0, 1, 2 and so on.");
    }
    // The margin is for times that were rounded when they were saved.
    if (starts != nullptr && stops != nullptr &&
        stops->values[row - 1] - starts->values[row] > 1e-8 * std::abs(starts->values[row])) {
      reject(row, "this row starts before the one before it stops", "Correct tstart or tstop.");
    }
  }
}

std::vector<double> Panel::lagged(const Expression& lag, const Rows& rows) const {
  const Expression& subject = lag.arguments[0];
  const Expression depth = lag.arguments.size() > 1 ? lag.arguments[1] : Expression{.number = 1};
  if (subject.kind != Expression::Kind::name || depth.kind != Expression::Kind::number ||
      depth.number != std::floor(depth.number) || depth.number > limits::kVisits) {
    throw InputError(lag.span, "lag() takes the name of a column, and perhaps a whole number",
                     "Write lag(A), or lag(A, 2) for two visits back.");
  }
  const auto steps = static_cast<std::uint32_t>(depth.number);
  const std::vector<double>& column = frame_[subject.name].values;
  std::vector<double> values(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] >= firsts_[owners_[rows[i]]] + steps) values[i] = column[rows[i] - steps];
  }
  return values;
}

std::vector<double> Panel::values(const Expression& formula, const Rows& rows) const {
  std::vector<double> result = interpret(formula, rows.size(), [&](const Expression& part) {
    return part.is_call("lag") ? lagged(part, rows) : gathered(frame_[part.name].values, rows);
  });
  const auto invalid = std::ranges::find_if_not(result, [](double x) { return std::isfinite(x); });
  if (invalid == result.end()) return result;
  reject(rows[invalid - result.begin()], to_string(formula) + " is not a finite number",
         "Change the term, or the data.");
}

std::vector<bool> Panel::flags(const std::string& name, bool ends) const {
  const std::vector<double>& column = frame_[name].values;
  std::vector<bool> flags(rows());
  for (std::uint32_t row = 0; row < rows(); ++row) {
    if (column[row] == 0) continue;
    if (column[row] != 1) {
      reject(row, fmt::format("{} is {}, but must be 0 or 1", name, column[row]),
             ends ? "Recode it." : "Weights are for a binary treatment, coded as 0 and 1.");
    }
    if (ends && row + 1 != firsts_[owners_[row] + 1]) {
      reject(row, name + " is 1, but later rows follow",
             "It may be 1 on an individual's last row only.");
    }
    flags[row] = true;
  }
  return flags;
}

void Panel::reject(std::uint32_t row, std::string_view cause, std::string_view hint) const {
  throw InputError(fmt::format("{}, id {}, {} {}: {}\n{}", name_,
                               ids_.text_of(ids_.values[owners_[row]]), time_name_, times()[row],
                               cause, hint));
}

void Panel::keep_only(const std::vector<WantedColumn>& columns) {
  std::erase_if(frame_.columns, [&](const FrameColumn& column) {
    return column.name != time_name_ &&
           std::ranges::count(columns, column.name, &WantedColumn::name) == 0;
  });
}

}  // namespace msmsim
