// Putting the rows of a Panel in order, checking them, and leaving out those that cannot be used.
#include "host/fit/data/panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <set>
#include <tuple>

#include "host/fit/data/missing_cells.hpp"
#include "host/fit/data/model_rows.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

// No formula can hold this name.
constexpr const char* kRowNumbers = "#row";

constexpr const char* kNameTheId =
    "Name the column of the individuals with id = \"...\" under [analysis]. If each row is a "
    "person, write id = \"\".";

bool varies(const std::vector<double>* values) {
  return values != nullptr &&
         std::ranges::adjacent_find(*values, std::not_equal_to()) != values->end();
}

std::string rows_in_words(std::size_t count) {
  return fmt::format("{} row{}", count, count == 1 ? "" : "s");
}

}  // namespace

Panel::Panel(Frame frame, std::string name, const AnalysisPlan& plan)
    : plan_(plan), frame_(std::move(frame)), name_(std::move(name)), rows_given_(frame_.rows()) {
  owners_.resize(rows_given_);
  choose_columns();
  drop_rows_without_a_place();
  sort();
  find_individuals();
  place_censoring();
  check_layout();
  check_steps();
  drop_unusable_rows();
  check_kept_rows();
}

Panel::Panel(Frame frame, std::string name, const AnalysisPlan& plan, std::uint32_t rows_of_each)
    : plan_(plan), frame_(std::move(frame)), name_(std::move(name)), rows_given_(frame_.rows()) {
  for (std::uint32_t row = 0; row < rows_given_; ++row) {
    owners_.push_back(row / rows_of_each);
    if (row % rows_of_each != 0) continue;
    firsts_.push_back(row);
    ids_.values.push_back(static_cast<double>(firsts_.size()));
  }
  firsts_.push_back(rows());
  has_id_ = true;
  id_name_ = "individual";
}

void Panel::check_subset(const std::optional<Expression>& condition, const Rows& rows) const {
  if (!condition) return;
  const std::vector<double> flags = values(*condition, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (flags[i] == 0 || flags[i] == 1) continue;
    reject(rows[i], fmt::format("the subset {} is {}", to_string(*condition), flags[i]),
           "A subset must be true or false, as in lag(A) == 0.");
  }
}

Rows Panel::all_rows() const {
  Rows all(rows());
  std::iota(all.begin(), all.end(), 0U);
  return all;
}

const std::vector<double>* Panel::numbers(const std::string& name) const {
  const FrameColumn* column = frame_.find(name);
  return column != nullptr ? &column->values : nullptr;
}

std::string Panel::add_time_column(const std::optional<Expression>& time) {
  if (!time) return "";
  std::string name = time->kind == Expression::Kind::name ? time->name : to_string(*time);
  if (frame_.find(name) == nullptr) {
    frame_.columns.push_back({.name = name, .values = unchecked_values(*time, all_rows())});
  }
  return name;
}

void Panel::choose_columns() {
  start_name_ = add_time_column(plan_.response().start);
  stop_name_ = add_time_column(plan_.response().stop);
  // Without weights or lags, a Cox model takes its visits for a covariate like any other.
  has_visits_ = frame_.find(plan_.visit.name) != nullptr &&
                (plan_.family != Family::cox || plan_.uses_history());
  time_name_ = has_visits_ ? plan_.visit.name : start_name_;
  has_id_ = frame_.find(plan_.id.name) != nullptr;
  id_name_ = has_id_ ? plan_.id.name : kRowNumbers;
  if (has_id_) return;
  FrameColumn numbers{.name = kRowNumbers, .values = std::vector<double>(rows())};
  std::iota(numbers.values.begin(), numbers.values.end(), 1);
  frame_.columns.push_back(std::move(numbers));
}

void Panel::keep_rows(const Rows& kept) {
  if (kept.empty()) throw InputError(name_ + " has no row that can be used");
  for (FrameColumn& column : frame_.columns) {
    checkpoint();
    std::vector<double> values(kept.size());
    for (std::size_t i = 0; i < kept.size(); ++i) values[i] = column.values[kept[i]];
    column.values = std::move(values);
  }
  owners_.resize(kept.size());
}

void Panel::drop_rows_without_a_place() {
  for (const std::string& name : {id_name_, time_name_}) {
    const std::vector<double>* values = numbers(name);
    const auto is_missing = [](double value) { return std::isnan(value); };
    if (values == nullptr || std::ranges::none_of(*values, is_missing)) continue;
    // Without weights or lags, nothing needs a row outside the subset.
    const std::vector<double> is_needed = plan_.subset && !plan_.uses_history()
                                              ? unchecked_values(*plan_.subset, all_rows())
                                              : std::vector<double>(rows(), 1);
    Rows kept;
    for (std::uint32_t row = 0; row < rows(); ++row) {
      if (!is_missing((*values)[row])) {
        kept.push_back(row);
      } else if (is_needed[row] == 0) {
        --rows_given_;
      } else if (plan_.missing == MissingValues::refuse) {
        reject_empty_cell(row, name);
      } else if (plan_.uses_history()) {
        throw InputError(fmt::format(
            "{}: a row has no {}, so its place in a history is not known\nFill it in, or remove "
            "the individual's rows.",
            name_, name));
      }
    }
    keep_rows(kept);
  }
}

void Panel::sort() {
  // A row without length comes before the next one, which starts at the same time.
  const auto key = [&ids = frame_[id_name_].values, times = times(),
                    stops = stops()](std::uint32_t row) {
    const double time = times != nullptr ? (*times)[row] : 0;
    const bool has_length = stops == nullptr || (*stops)[row] != time;
    return std::tuple(ids[row], time, has_length, row);
  };
  Rows order = all_rows();
  if (std::ranges::is_sorted(order, {}, key)) return;
  CheckpointPacer pacer;
  std::ranges::sort(order, interruptible(pacer), key);
  keep_rows(order);
}

void Panel::find_individuals() {
  const FrameColumn& id = frame_[id_name_];
  ids_ = {.labels = id.labels};
  firsts_.clear();
  for (std::uint32_t row = 0; row < rows(); ++row) {
    if (row == 0 || id.values[row] != id.values[row - 1]) {
      firsts_.push_back(row);
      ids_.values.push_back(id.values[row]);
    }
    owners_[row] = static_cast<std::uint32_t>(firsts_.size() - 1);
  }
  firsts_.push_back(rows());
}

void Panel::place_censoring() {
  const LossOrder order = find_loss_order(*this, plan_);
  loses_outcomes_ = order == LossOrder::before_outcome;
  if (order != LossOrder::unclear) return;
  frame_.warnings.emplace_back(
      "the outcome is missing on some censored rows and not on others, so censoring is taken to "
      "come after a row's outcome. If it comes before, leave the outcome empty on all of them");
}

// An id or a visit under another name must not pass for data that have none.
void Panel::check_layout() {
  const bool has_lag = plan_.looks_back();
  const bool looks_long = varies(times()) && !plan_.id.is_given;
  if (!has_id_ && (has_lag || (looks_long && plan_.uses_history()))) {
    throw InputError(fmt::format("{} has no column id, which {}\n{}", name_,
                                 has_lag ? "lag() needs" : "the weights need", kNameTheId));
  }
  if (!has_id_ && !plan_.id.is_given && (plan_.history_weights() != nullptr || plan_.own_weights)) {
    frame_.warnings.emplace_back(
        "there is no column id, so each row counts as a person, and no weight is carried to a "
        "later "
        "row. Name the columns with id = \"...\" and visit = \"...\" under [analysis]. If each row "
        "is a person, write id = \"\"");
  } else if (!has_id_ && looks_long) {
    frame_.warnings.emplace_back("there is no column id, so each row counts as a person");
  }
  const bool has_several_rows = individuals() < rows();
  const bool needs_order =
      has_several_rows && (plan_.family != Family::cox || plan_.uses_history());
  if (plan_.family == Family::cox && starts() == nullptr && needs_order) {
    throw InputError(
        plan_.terms.span,
        "weights and lags follow an individual's rows in time, and these have no start",
        "Write Surv(start, stop, status).");
  }
  if (times() == nullptr && (needs_order || (plan_.censoring && !loses_outcomes_))) {
    throw InputError(fmt::format(
        "{} has no column visit, which {}\nName it with visit = \"...\" under [analysis].", name_,
        needs_order ? "puts an individual's rows in order" : "the censoring weights need"));
  }
  if (plan_.by_visit && plan_.history_weights() != nullptr && !has_visits_) {
    throw InputError(name_ +
                     " has no column visit, which by_visit needs\nName it with visit = \"...\" "
                     "under [analysis].");
  }
  if (times() == nullptr && has_several_rows) {
    frame_.warnings.emplace_back(
        "some individuals have several rows, and each of those is at risk from the beginning");
  }
}

// A row that is repeated or missing would put the wrong values into lags and weights.
void Panel::check_steps() const {
  if (times() == nullptr) return;
  const std::vector<double>& time = *times();
  const std::set<double> visits(time.begin(), has_visits_ ? time.end() : time.begin());
  const std::vector<double>* start = starts();
  const std::vector<double>* stop = stops();
  // A measurement says the same whichever rows came before it.
  const bool needs_every_visit = has_visits_ && (plan_.uses_history() || !plan_.risks.empty() ||
                                                 plan_.endpoints.empty() || !plan_.fits_endpoint());
  for (std::uint32_t row = 1; row < rows(); ++row) {
    if (owners_[row] != owners_[row - 1]) continue;
    const bool follows_instant = !has_visits_ && (*stop)[row - 1] == time[row - 1];
    if (time[row] == time[row - 1] && !follows_instant) {
      reject(row, "there are two such rows", "Remove one, or give each individual its own id.");
    }
    if (const auto next = visits.upper_bound(time[row - 1]);
        needs_every_visit && *next != time[row]) {
      reject(
          row, fmt::format("the row of visit {} is missing before this one", *next),
          "Weights, lags and a model for each interval need every visit. Add the row. If nothing "
          "can change at a skipped visit, you may number each individual's rows 0, 1, 2 and so "
          "on.");
    }
    // The margin is for times that were rounded when they were saved.
    if (start != nullptr && (*stop)[row - 1] - (*start)[row] > 1e-8 * std::abs((*start)[row])) {
      reject(row, "this row starts before the one before it stops",
             fmt::format("Correct {} or {}.", start_name_, stop_name_));
    }
  }
}

// A lag reaches into a row that is left out, as it would had the user made the column.
void Panel::store_lags() {
  // With weights no earlier row is left out, so the lags need no memory.
  if (plan_.history_weights() != nullptr) return;
  for (const Expression* formula : plan_.formulas()) {
    for (const Expression* column : columns_in(*formula)) {
      const std::string name = to_string(*column);
      if (!column->looks_back() || frame_.find(name) != nullptr) continue;
      frame_.columns.push_back({.name = name, .values = column_values(*column, all_rows())});
    }
  }
}

// A weight is a product over the whole history, so with weights an individual's follow-up ends at
// its first incomplete row.
void Panel::drop_unusable_rows() {
  const bool has_weights = plan_.history_weights() != nullptr;
  std::vector<bool> incomplete = incomplete_rows(*this, plan_);
  const std::vector<double>* start = starts();
  const std::vector<double>* stop = stops();
  std::size_t later = 0;
  std::size_t instants = 0;
  Rows kept;
  for (std::uint32_t row = 0; row < rows(); ++row) {
    if (incomplete[row]) continue;
    if (has_weights && row > firsts_[owners_[row]] && incomplete[row - 1]) {
      incomplete[row] = true;
      ++later;
    } else if (!has_weights && start != nullptr && (*start)[row] == (*stop)[row]) {
      ++instants;
    } else {
      kept.push_back(row);
    }
  }
  if (const std::size_t dropped = rows_given_ - kept.size() - instants; dropped > 0) {
    frame_.warnings.push_back(fmt::format(
        "left out {} of {} for missing values{}", dropped, rows_in_words(rows_given_),
        later == 0 ? ""
                   : fmt::format(", counting {} after a gap, as weights need the whole history",
                                 rows_in_words(later))));
  }
  if (instants > 0) {
    frame_.warnings.push_back(fmt::format("left out {} where {} equals {}, as coxph does",
                                          rows_in_words(instants), stop_name_, start_name_));
  }
  if (kept.size() < rows()) {
    store_lags();
    keep_rows(kept);
    find_individuals();
  }
}

void Panel::check_kept_rows() {
  const Rows not_lost = rows_not_lost(*this, plan_);
  if (loses_outcomes_ && not_lost.size() == rows()) {
    throw InputError(plan_.censoring->denominator->span,
                     fmt::format("every censored row of {} is left out for a missing value, so the "
                                 "probability of censoring cannot be estimated",
                                 name_),
                     "Model it on what is known before the loss, such as lag(L).");
  }
  check_subset(plan_.subset, not_lost);
  for (const WeightTerms& treatment : plan_.treatments) check_subset(treatment.subset, not_lost);
  if (plan_.censoring && plan_.censoring->subset) {
    check_subset(plan_.censoring->subset, rows_open_to_loss(*this, plan_));
  }
  const Response& response = plan_.response();
  for (const auto& time : {response.start, response.stop}) {
    // This refuses a time such as log(0).
    if (time && !time->is_column()) values(*time, rows_of_msm(*this, plan_));
  }
}

void Panel::reject_empty_cell(std::uint32_t row, const std::string& column) const {
  constexpr const char* kHint =
      "Fill it in, or write missing = \"drop\" under [analysis] to fit the complete rows.";
  const std::vector<double>* lines = numbers(kLinesOfEmptyCells);
  if (lines == nullptr || (*lines)[row] == 0) {
    throw InputError(fmt::format("{}: a row has no value of {}\n{}", name_, column, kHint));
  }
  throw InputError(fmt::format("{}, row {:.0f}, column {}: the value is missing\n{}", name_,
                               (*lines)[row], column, kHint));
}

void Panel::reject(std::uint32_t row, std::string_view cause, std::string_view hint) const {
  const std::string id = ids_.text_of(ids_.values[owners_[row]]);
  const std::string who = has_id_ ? id_name_ + " " + id : "data row " + id;
  const std::string when =
      times() != nullptr ? fmt::format(", {} {}", time_name_, (*times())[row]) : "";
  throw InputError(fmt::format("{}, {}{}: {}\n{}", name_, who, when, cause, hint));
}

void Panel::reject_length(std::uint32_t row) const {
  reject(row, fmt::format("{} is not after {}", stop_name_, start_name_),
         "Every row needs a length above rounding error.");
}

void Panel::keep_only(const std::vector<const Terms*>& readers) {
  std::erase_if(frame_.columns, [&](const FrameColumn& column) {
    for (const Terms* terms : readers) {
      for (const Expression* formula : terms->formulas()) {
        if (formula->uses(column.name)) return false;
      }
    }
    return column.name != time_name_;
  });
}

}  // namespace msmsim
