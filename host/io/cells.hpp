// Reads the cells of a data file as numbers or labels.
#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "host/io/frame.hpp"

namespace msmsim {

// Empty, NA and their kin.
bool is_missing(std::string_view cell);

// Reads numbers with either decimal mark, and keeps the evidence of which one the file has.
class NumberReader {
 public:
  // TRUE and FALSE are 1 and 0. Nothing for other text, or a number that is not finite.
  std::optional<double> read(std::string_view cell);
  // Whether the last cell's mark differs from an earlier one's.
  bool marks_differ() const { return !point_.example.empty() && !comma_.example.empty(); }
  // A cell such as 1,234, if the file's mark is unusual for its delimiter and every use of it
  // might separate thousands.
  std::optional<std::string> ambiguous_cell(char delimiter) const;
  std::string examples() const { return point_.example + " and " + comma_.example; }

 private:
  struct Mark {
    std::string example;
    bool is_certain = false;

    void note(std::string_view cell, std::size_t place);
  };

  Mark point_, comma_;
  std::string copy_;
};

// Gathers a column that may be text.
class Labels {
 public:
  double index_of(std::string_view cell);
  // Turns the indices into numbers if every label is one, and else sorts the labels.
  void finish(FrameColumn& column, NumberReader& numbers);

 private:
  std::unordered_map<std::string, double> indices_;
  std::string last_;
  double last_index_ = 0;
};

// Puts the labels in the order of a factor's levels in R, and renumbers the values.
void sort_labels(FrameColumn& column);

std::string lower_case(std::string_view text);

}  // namespace msmsim
