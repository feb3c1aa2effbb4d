#include "host/io/csv_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace msmsim {
namespace {

// The longest double has 24 characters.
constexpr std::size_t kCellBytes = 32;

// The eight digits of a number below 1e8, one in each byte, the first in the lowest.
std::uint64_t eight_digits(std::uint64_t number) {
  const std::uint64_t fours = number / 10000 | number % 10000 << 32;
  const std::uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007FU;
  const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
  const std::uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000FU;
  return tens | (twos - 10 * tens) << 8;
}

// Most values of B and L have at most 12 decimals, and are written three times as fast as by fmt.
// No shorter text can read back to them, since they have under 16 digits. Returns null for others.
char* write_short_decimal(double value, char* out) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t kScale = 1'000'000'000'000;
  constexpr std::uint64_t kZeros = 0x3030303030303030U;
  const double size = std::abs(value);
  if (!(size >= 1e-4 && size < 1000)) return nullptr;
  const auto scaled = static_cast<std::int64_t>(size * kScale + 0.5);
  if (static_cast<double>(scaled) / kScale != size) return nullptr;
  const std::uint64_t whole = scaled / kScale;
  const std::uint64_t fraction = scaled % kScale;
  *out = '-';
  out += value < 0 ? 1 : 0;
  if (whole >= 10) out = fmt::format_to(out, FMT_COMPILE("{}"), whole / 10);
  *out++ = static_cast<char>('0' + whole % 10);
  *out++ = '.';
  const std::uint64_t digits[] = {eight_digits(fraction / 10000),
                                  eight_digits(fraction % 10000 * 10000)};
  const std::uint64_t text[] = {digits[0] | kZeros, digits[1] | kZeros};
  std::memcpy(out, text, sizeof text);
  const int zeros =
      std::countl_zero(digits[1]) + (digits[1] == 0 ? std::countl_zero(digits[0]) : 0);
  return out + 16 - zeros / 8;
}

char* write_number(double value, char* out) {
  if (std::abs(value) < 1e15) {
    const auto whole = static_cast<std::int64_t>(value);
    if (static_cast<double>(whole) == value) return fmt::format_to(out, FMT_COMPILE("{}"), whole);
    if (char* end = write_short_decimal(value, out)) return end;
  } else if (!std::isfinite(value)) {
    return fmt::format_to(out, "{}", std::isnan(value) ? "" : value > 0 ? "Inf" : "-Inf");
  }
  return fmt::format_to(out, FMT_COMPILE("{}"), value);
}

// A column in a block of rows, as text. Working down a column keeps the branches predictable.
struct ColumnText {
  static constexpr std::size_t kRows = 64;
  bool only_digits = false;
  char digits[kRows];
  std::uint8_t places[kRows], lengths[kRows];
  char cells[kRows][kCellBytes];

  void format(const double* values, std::size_t rows) {
    only_digits = true;
    for (std::size_t row = 0; only_digits && row < rows; ++row) {
      const int digit = static_cast<int>(std::min(9.0, std::max(0.0, values[row])));
      digits[row] = static_cast<char>('0' + digit);
      only_digits = digit == values[row];
    }
    if (only_digits) return;
    // Long data repeat an individual's baseline on every row.
    std::uint8_t firsts[kRows] = {};
    std::size_t distinct = 1;
    places[0] = 0;
    for (std::size_t row = 1; row < rows; ++row) {
      firsts[distinct] = static_cast<std::uint8_t>(row);
      distinct += std::bit_cast<std::uint64_t>(values[row]) !=
                  std::bit_cast<std::uint64_t>(values[row - 1]);
      places[row] = static_cast<std::uint8_t>(distinct - 1);
    }
    for (std::size_t i = 0; i < distinct; ++i) {
      lengths[i] = static_cast<std::uint8_t>(write_number(values[firsts[i]], cells[i]) - cells[i]);
    }
  }

  char* write(std::size_t row, char* out) const {
    if (only_digits) {
      *out = digits[row];
      return out + 1;
    }
    const std::size_t length = lengths[places[row]];
    std::memcpy(out, cells[places[row]], kCellBytes);
    return out + length;
  }
};

}  // namespace

std::string csv_header(const std::vector<std::string>& names) {
  return fmt::format("{}\n", fmt::join(names, ","));
}

std::string csv_rows(const Table& table) {
  std::vector<ColumnText> columns(table.columns());
  std::vector<char> block(std::min(ColumnText::kRows, table.rows()) * columns.size() * kCellBytes);
  std::string text;
  for (std::size_t first = 0; first < table.rows(); first += ColumnText::kRows) {
    const std::size_t rows = std::min(ColumnText::kRows, table.rows() - first);
    for (std::size_t c = 0; c < columns.size(); ++c)
      columns[c].format(table.column(c) + first, rows);
    char* out = block.data();
    for (std::size_t row = 0; row < rows; ++row) {
      for (const ColumnText& column : columns) {
        out = column.write(row, out);
        *out++ = ',';
      }
      out[-1] = '\n';
    }
    const std::size_t length = out - block.data();
    if (first == 0) text.reserve(length * table.rows() / rows * 5 / 4);
    text.append(block.data(), length);
  }
  return text;
}

}  // namespace msmsim
