// Long data, checked and in order: by individual, then by time.
#pragma once
#include <cstdint>
#include <string>
#include <vector>

#include "host/io/data_reader.hpp"
#include "host/model/expression.hpp"

namespace msmsim {

using Rows = std::vector<std::uint32_t>;

class Panel {
 public:
  // The frame has the column id, and visit or tstart. `name` stands for it in errors.
  Panel(Frame frame, std::string name);

  const Frame& frame() const { return frame_; }
  std::uint32_t rows() const { return static_cast<std::uint32_t>(owners_.size()); }
  std::uint32_t individuals() const { return static_cast<std::uint32_t>(firsts_.size() - 1); }
  std::uint32_t owner(std::uint32_t row) const { return owners_[row]; }
  // Of an individual's rows. That of individuals() is rows().
  std::uint32_t first_row(std::uint32_t individual) const { return firsts_[individual]; }
  Rows all_rows() const;

  // The visit, or else tstart.
  const std::vector<double>& times() const { return frame_[time_name_].values; }
  // Each is finite. lag() is 0 before an individual's first row.
  std::vector<double> values(const Expression& formula, const Rows& rows) const;
  // A column of 0s and 1s. One that `ends` follow-up may be 1 on a last row only.
  std::vector<bool> flags(const std::string& name, bool ends) const;

  [[noreturn]] void reject(std::uint32_t row, std::string_view cause, std::string_view hint) const;
  // Frees the other columns.
  void keep_only(const std::vector<WantedColumn>& columns);

 private:
  void sort();
  void check_steps() const;
  std::vector<double> lagged(const Expression& lag, const Rows& rows) const;

  Frame frame_;
  std::string name_, time_name_;
  FrameColumn ids_;  // of the individuals
  std::vector<std::uint32_t> owners_, firsts_;
};

}  // namespace msmsim
