// The header is the first line that has the wanted names under some delimiter. Each later record is
// split, and its wanted cells are read as numbers or kept as labels. What needs the whole column is
// settled at the end: whether labels are numbers after all, and whether a comma or a point is
// ambiguous.
#include "host/io/tables/data_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/error.hpp"
#include "host/base/limits.hpp"
#include "host/base/utf8.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/levels.hpp"
#include "host/io/text/input_file.hpp"

namespace msmsim {
namespace {

std::string shortened(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  std::size_t length = std::min(text.size(), kLongest);
  while (length > 0 && length < text.size() && continues_character(text[length])) --length;
  std::string shown = as_utf8(text.substr(0, length)) + (length < text.size() ? "..." : "");
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' '; }, ' ');
  return shown;
}

struct Header {
  std::vector<std::string> names;
  char delimiter = ',';
  std::size_t matches = 0;  // of the columns that are required
};

class DataReader {
 public:
  DataReader(const std::string& name, Pieces pieces, const std::vector<WantedColumn>& wanted)
      : name_(name), records_(name, std::move(pieces)) {
    find_header(wanted);
    for (const WantedColumn& column : wanted) {
      const int field = find_column(column, wanted, header_.names, name_);
      if (field < 0) continue;
      frame_.columns.push_back({column.name});
      ColumnSource& source =
          sources_.emplace_back(ColumnSource{static_cast<std::size_t>(field), column});
      if (column.cells != Cells::anything && column.cells <= Cells::numbers_or_categories) {
        source.labels.emplace();
      }
    }
  }

  const std::vector<std::string>& names() const { return header_.names; }

  Frame read() && {
    for (std::string_view record; records_.next(record);) {
      if (!split_fields(record, header_.delimiter, fields_, scratch_)) {
        reject("a quote is misplaced or never closed",
               "Put quotes around the whole field, and double those inside it.");
      }
      if (std::ranges::all_of(fields_, &std::string_view::empty)) continue;
      if (rows_++ == 0) has_row_names_ = starts_with_row_name(record);
      add_row();
    }
    if (rows_ == 0) throw InputError(name_ + " has a header, but no rows");
    for (std::size_t c = 0; c < sources_.size(); ++c) {
      if (sources_[c].labels) finish_labels(sources_[c], frame_.columns[c]);
    }
    if (numbers_.marks_differ()) throw InputError(name_ + ": " + mixed_marks() + "\n" + kOneMark);
    if (const auto cell = numbers_.ambiguous_cell(header_.delimiter)) {
      throw InputError(fmt::format(
          "{}: the mark in {} may be a decimal mark or may separate thousands.\nSave the file with "
          "commas between fields, decimal points, and no thousands separators.",
          name_, *cell));
    }
    if (!lines_.empty()) {
      lines_.resize(rows_);
      frame_.columns.push_back({kLinesOfEmptyCells, std::move(lines_)});
    }
    return std::move(frame_);
  }

 private:
  static constexpr const char* kOneMark =
      "Use one decimal mark throughout, and no thousands separators.";

  struct ColumnSource {
    std::size_t field;
    const WantedColumn& wanted;
    std::optional<Labels> labels;   // while the column may yet turn out to be text
    std::optional<bool> has_dates;  // of a column of times, once it has a value
  };

  // The first line that has every required name, or else the one that comes closest.
  void find_header(const std::vector<WantedColumn>& wanted) {
    const std::size_t required =
        std::max<std::size_t>(1, std::ranges::count(wanted, false, &WantedColumn::is_optional));
    for (std::string_view line; header_.matches < required &&
                                records_.line() < limits::kTitleLines &&
                                records_.next_line(line);) {
      for (const char delimiter : {',', '\t', ';', '|', ' '}) {
        if (!split_fields(line, delimiter, fields_, scratch_)) continue;
        Header header{.delimiter = delimiter};
        std::vector<std::string> lower;
        lower.reserve(fields_.size());
        for (const std::string_view field : fields_) {
          lower.push_back(lower_case(header.names.emplace_back(as_utf8(field))));
        }
        header.matches = std::ranges::count_if(wanted, [&](const WantedColumn& column) {
          return !column.is_optional && std::ranges::count(lower, lower_case(column.name)) > 0;
        });
        if (header.matches > header_.matches || (header_.names.empty() && !line.empty())) {
          header_ = std::move(header);
        }
      }
    }
    if (header_.names.empty()) throw InputError(name_ + " has no header that names its columns");
  }

  // R's write.table leaves the row names out of the header. In a file with commas, a surplus field
  // could also come from a decimal comma.
  bool starts_with_row_name(std::string_view record) const {
    return fields_.size() == header_.names.size() + 1 && !fields_.back().empty() &&
           (header_.delimiter != ',' || record.starts_with('"'));
  }

  void add_row() {
    const std::size_t skipped = has_row_names_ ? 1 : 0;
    const std::size_t expected = header_.names.size() + skipped;
    while (fields_.size() > expected && fields_.back().empty()) fields_.pop_back();
    // Only a header that ends in delimiters may be longer than a row.
    const bool is_short = fields_.size() < expected &&
                          !std::all_of(header_.names.end() - (expected - fields_.size()),
                                       header_.names.end(), std::mem_fn(&std::string::empty));
    if (is_short || fields_.size() > expected) {
      reject(
          fmt::format("this row has {} fields, and the others have {}", fields_.size(), expected),
          is_short ? "Complete the row, or remove it if it is a note or a total."
                   : "Put quotes around a field that holds the delimiter, such as a number with "
                     "a decimal comma. Leave out any thousands separator.");
    }
    if (rows_ > limits::kDataRows) {
      reject(fmt::format("the file has more than {} rows, which is the limit", limits::kDataRows),
             "Split it.");
    }
    for (std::size_t c = 0; c < sources_.size(); ++c) {
      FrameColumn& column = frame_.columns[c];
      ColumnSource& source = sources_[c];
      column.values.push_back(value_of(fields_[source.field + skipped], source));
      // So many values cannot be the levels of a factor, and labels for all would fill the memory.
      if (source.labels && source.wanted.cells == Cells::numbers_or_categories &&
          source.labels->size() == limits::kCoefficients + 1) {
        finish_labels(source, column);
      }
    }
  }

  double value_of(std::string_view cell, ColumnSource& source) {
    const WantedColumn& wanted = source.wanted;
    if (wanted.cells == Cells::anything) return NumberReader().read(cell).value_or(NAN);
    if (source.labels && !is_missing(cell)) return source.labels->index_of(cell, records_.line());
    const std::optional<double> value = numbers_.read(cell);
    if (wanted.cells == Cells::times && !is_missing(cell)) {
      const std::optional<double> days = value ? std::nullopt : days_of_date(cell);
      if ((value || days) && std::exchange(source.has_dates, days.has_value()) == !days) {
        reject("dates and numbers are mixed", "Give all as dates, or all as numbers.", wanted.name);
      }
      if (days) return *days;
    }
    if (value && !numbers_.marks_differ()) return *value;
    if (value) reject(mixed_marks(), kOneMark, wanted.name);
    if (!is_missing(cell)) reject_text(cell, records_.line(), wanted);
    if (wanted.empty_cells == EmptyCells::refuse) {
      reject("the value is missing", kFillEmptyCell, wanted.name);
    }
    if (wanted.empty_cells == EmptyCells::keep_with_line) {
      lines_.resize(rows_);
      lines_.back() = static_cast<double>(records_.line());
    }
    return NAN;
  }

  void finish_labels(ColumnSource& source, FrameColumn& column) {
    const Labels labels = *std::exchange(source.labels, std::nullopt);
    const WantedColumn& wanted = source.wanted;
    const bool must_be_exact = wanted.cells != Cells::numbers_or_categories;
    if (labels.make_numbers(column, numbers_, must_be_exact)) return;
    if (!must_be_exact) {
      if (const Labels::Label* slip = labels.find_slip())
        reject_text(slip->text, slip->line, wanted);
    }
    // The order of the individuals decides which of them a seed resamples, so it must stay as it
    // is.
    if (wanted.cells == Cells::identifiers) return labels.make_text(column, lower_case);
    labels.make_text(column, collation_key);
    wanted.refuse_dates(column.labels, name_);
    if (!must_be_exact && labels.size() > limits::kCoefficients) {
      reject(fmt::format("it has text with more than {} values, which is the limit of a factor",
                         limits::kCoefficients),
             "Group them, or leave the column out of the terms.", wanted.name);
    }
    wanted.warn_of_levels(column, frame_.warnings);
    if (const Labels::Label* foreign = labels.find_foreign()) {
      frame_.warnings.push_back(fmt::format(
          "the text in column {} is not UTF-8, and does not look Western either. It was read as "
          "Windows-1252, which gives \"{}\". If that is garbled, save the file as UTF-8",
          wanted.name, shortened(foreign->text)));
    }
  }

  [[noreturn]] void reject_text(std::string_view cell, std::uint64_t line,
                                const WantedColumn& wanted) const {
    const bool is_grouped = has_thousands_separator(cell);
    const bool is_negative =
        !is_grouped && (cell.ends_with(')') || cell.ends_with('-')) && is_meant_as_number(cell);
    throw InputError(fmt::format(
        "{}, row {}, column {}: \"{}\" {}\n{}", name_, line, wanted.name, shortened(cell),
        is_grouped    ? "has a thousands separator"
        : is_negative ? "is text among numbers"
                      : "is not a finite number",
        is_grouped    ? "Save the numbers without it."
        : is_negative ? "Save negative numbers with a minus sign in front, as in -0.5."
                      : wanted.hint_for_text(cell)));
  }

  std::string mixed_marks() const {
    const auto grouped = numbers_.likely_thousands();
    return "the file has both points and commas in numbers, as in " + numbers_.examples() +
           (grouped ? fmt::format(", so the mark in {} seems to be a thousands separator", *grouped)
                    : "");
  }

  [[noreturn]] void reject(std::string_view cause, std::string_view hint,
                           const std::string& column = "") const {
    throw InputError(fmt::format("{}, row {}{}: {}\n{}", name_, records_.line(),
                                 column.empty() ? "" : ", column " + column, cause, hint));
  }

  std::string name_, scratch_;
  Records records_;
  Header header_;
  bool has_row_names_ = false;
  std::uint64_t rows_ = 0;
  std::vector<std::string_view> fields_;
  std::vector<ColumnSource> sources_;
  NumberReader numbers_;
  std::vector<double> lines_;  // of the rows with empty cells, up to the last such row
  Frame frame_;
};

}  // namespace

std::string WantedColumn::hint_for_text(std::string_view example) const {
  if (looks_like_date(example) && cells != Cells::numbers_or_categories) {
    return cells == Cells::times ? "Write dates as in 2020-01-31."
                                 : "Dates may stand in Surv(last - first, status) and Surv(first, "
                                   "last, status). Elsewhere, "
                                   "turn them into numbers of days.";
  }
  if (cells == Cells::events) {
    return fmt::format("Correct it, or say which value is the event, as in {} == \"yes\".", name);
  }
  if (cells == Cells::numbers_or_categories) {
    return fmt::format("Correct it. If the column holds categories, write factor({}).", name);
  }
  return fmt::format(
      "Correct it. A column of categories may be a term, or be compared, as in {} == \"yes\".",
      name);
}

void WantedColumn::refuse_dates(const std::vector<std::string>& labels,
                                const std::string& owner) const {
  if (cells != Cells::numbers_or_categories || !std::ranges::all_of(labels, looks_like_date))
    return;
  throw InputError(fmt::format(
      "{0}, column {1}: it holds dates, such as {2}\nTurn them into numbers of days, or write "
      "factor({1}) for a level for each date.",
      owner, name, labels[0]));
}

void WantedColumn::warn_of_levels(const FrameColumn& column,
                                  std::vector<std::string>& warnings) const {
  if (cells == Cells::identifiers) return;
  warn_of_like_levels(column, warnings);
  if (cells == Cells::numbers_or_categories && !column.is_integer) {
    warn_of_numbers_as_levels(column, warnings);
  }
}

int find_column(const WantedColumn& column, const std::vector<WantedColumn>& wanted,
                const std::vector<std::string>& names, const std::string& owner) {
  const bool is_exact = column.needs_exact_name || std::ranges::count(names, column.name) > 0;
  const auto matches = [&](const std::string& name) {
    if (is_exact) return name == column.name;
    return lower_case(name) == lower_case(column.name) &&
           std::ranges::count(wanted, name, &WantedColumn::name) == 0;
  };
  const auto count = std::ranges::count_if(names, matches);
  if (count == 1) return static_cast<int>(std::ranges::find_if(names, matches) - names.begin());
  if (count > 1) {
    throw InputError(
        fmt::format("{} has {} columns called {}\nRename all but one.", owner, count, column.name));
  }
  if (column.is_optional) return -1;
  constexpr std::size_t kMostListed = 40;
  std::vector<std::string> known;
  for (const std::string& name : names) {
    const bool taken = std::ranges::count(wanted, name, &WantedColumn::name) > 0;
    if (!name.empty() && !taken && known.size() < kMostListed) known.push_back(shortened(name));
  }
  const bool is_default_outcome =
      column.name == "tstart" || column.name == "tstop" || column.name == "event";
  throw InputError(fmt::format(
      "{} has no column {}\n{}{}", owner, column.name,
      suggest_or_list(column.name, known, "other columns"),
      is_default_outcome && column.empty_cells != EmptyCells::refuse
          ? "\nTo name the outcome's columns, start the terms with Surv(time, status) ~ in a Cox "
            "model, and with status ~ in another."
          : ""));
}

Frame read_data(const std::string& name, Pieces pieces, const std::vector<WantedColumn>& wanted) {
  return DataReader(name, std::move(pieces), wanted).read();
}

std::vector<std::string> read_header(const std::string& name, Pieces pieces,
                                     const std::vector<WantedColumn>& wanted) {
  return DataReader(name, std::move(pieces), wanted).names();
}

Frame read_data(const std::string& path, const std::vector<WantedColumn>& wanted) {
  InputFile file(path);
  return read_data(
      file.name(), [&] { return file.read(); }, wanted);
}

}  // namespace msmsim
