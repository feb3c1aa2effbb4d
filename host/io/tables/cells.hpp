// Reads the cells of a data file as numbers or labels.
#pragma once
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/io/tables/frame.hpp"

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
  // Where the marks differ: a cell whose mark could separate thousands in all its uses.
  std::optional<std::string> likely_thousands() const;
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

// Gathers a column that may be text. Until one of the make functions is called, the column holds
// the indices of the labels, and NaN for an empty cell.
class Labels {
 public:
  struct Label {
    std::string text;    // in the file's own encoding
    std::uint64_t line;  // on which it first stands
  };

  double index_of(std::string_view cell, std::uint64_t line);
  std::size_t size() const { return labels_.size(); }

  // False, with nothing changed, unless every label is a number. With `must_be_exact`, it is false
  // too if two identifiers could become one number.
  bool make_numbers(FrameColumn& column, NumberReader& numbers, bool must_be_exact) const;
  // The labels come in the order of their keys.
  void make_text(FrameColumn& column, std::string (*key_of)(std::string_view)) const;

  // The first label that is no number, if most are numbers or are meant as such.
  const Label* find_slip() const;
  // The first whose encoding seems to be neither UTF-8 nor Windows-1252.
  const Label* find_foreign() const;

 private:
  std::unordered_map<std::string, std::size_t> indices_;
  std::vector<Label> labels_;
  std::size_t last_ = 0;
};

// As in 1,234.5 or 12 345.
bool has_thousands_separator(std::string_view cell);
// A number, or one in a form that is not read: 1,234.5, Inf, or an accountant's (0.5) and 0.5-.
bool is_meant_as_number(std::string_view cell);
// Since 1970, of a date as in 2020-01-31, perhaps with a time of day and an offset from UTC.
std::optional<double> days_of_date(std::string_view cell);
// As in 2020-01-31 or 31/1/2020, perhaps with a time after it.
bool looks_like_date(std::string_view cell);

std::string lower_case(std::string_view text);
// Sorts text as R does in English: signs, then digits, then letters whatever their case or accent.
std::string collation_key(std::string_view text);

}  // namespace msmsim
