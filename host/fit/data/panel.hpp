// Long data, checked and in order: by individual, then by time.
#pragma once
#include <cstdint>
#include <string>
#include <vector>

#include "host/fit/plan/plan.hpp"
#include "host/io/tables/frame.hpp"

namespace msmsim {

using Rows = std::vector<std::uint32_t>;

class Panel {
 public:
  // The frame has the plan's columns. `name` stands for it in errors. Rows that the plan cannot use
  // are left out, and the warnings say so.
  Panel(Frame frame, std::string name, const AnalysisPlan& plan);
  // Rows that were made in order, so many for each individual. They are not checked.
  Panel(Frame frame, std::string name, const AnalysisPlan& plan, std::uint32_t rows_of_each);

  const std::string& name() const { return name_; }
  const Frame& frame() const { return frame_; }
  const std::vector<std::string>& warnings() const { return frame_.warnings; }
  std::uint32_t rows() const { return static_cast<std::uint32_t>(owners_.size()); }
  std::uint32_t individuals() const { return static_cast<std::uint32_t>(firsts_.size() - 1); }
  const FrameColumn& ids() const { return ids_; }
  std::uint32_t owner(std::uint32_t row) const { return owners_[row]; }
  // Of an individual's rows. That of individuals() is rows().
  std::uint32_t first_row(std::uint32_t individual) const { return firsts_[individual]; }
  bool is_last(std::uint32_t row) const { return row + 1 == firsts_[owners_[row] + 1]; }
  Rows all_rows() const;
  // Refuses a subset that is neither true nor false on one of these rows.
  void check_subset(const std::optional<Expression>& condition, const Rows& rows) const;
  // Whether censoring comes before its row's outcome, as model_rows.hpp describes.
  bool loses_outcomes() const { return loses_outcomes_; }

  // Each of these is null if the data have none. A row's time is its visit, or else its start.
  const std::vector<double>* times() const { return numbers(time_name_); }
  const std::vector<double>* starts() const { return numbers(start_name_); }
  const std::vector<double>* stops() const { return numbers(stop_name_); }

  // Each is finite. Before an individual's first row, lag() is 0 or the first level of text.
  std::vector<double> values(const Expression& formula, const Rows& rows) const;
  // A value may be NaN or infinite.
  std::vector<double> unchecked_values(const Expression& formula, const Rows& rows) const;
  // The column of text that the formula is, or is a lag of. Null for any other formula.
  const FrameColumn* text_column(const Expression& formula) const;

  [[noreturn]] void reject(std::uint32_t row, std::string_view cause, std::string_view hint) const;
  [[noreturn]] void reject_empty_cell(std::uint32_t row, const std::string& column) const;
  // As in "tstop is not after tstart".
  [[noreturn]] void reject_length(std::uint32_t row) const;
  // Frees the columns that these terms do not read.
  void keep_only(const std::vector<const Terms*>& readers);

 private:
  const std::vector<double>* numbers(const std::string& name) const;
  std::vector<double> column_values(const Expression& column, const Rows& rows) const;
  std::vector<double> running_totals(const Expression& formula) const;
  Expression with_text_coded(Expression formula) const;

  std::string add_time_column(const std::optional<Expression>& time);
  void choose_columns();
  void keep_rows(const Rows& kept);
  void drop_rows_without_a_place();
  void sort();
  void find_individuals();
  void place_censoring();
  void check_layout();
  void check_steps() const;
  void store_lags();
  void drop_unusable_rows();
  void check_kept_rows();

  const AnalysisPlan& plan_;
  Frame frame_;
  std::string name_;
  std::string id_name_, time_name_, start_name_, stop_name_;  // each is empty if there is none
  bool has_id_ = false, has_visits_ = false, loses_outcomes_ = false;
  std::size_t rows_given_;  // less those that were left out as of no use
  FrameColumn ids_;         // of the individuals
  std::vector<std::uint32_t> owners_, firsts_;
};

}  // namespace msmsim
