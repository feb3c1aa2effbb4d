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

char* write_number(double value, char* out) {
  if (std::abs(value) < 1e15) {
    const auto whole = static_cast<std::int64_t>(value);
    if (static_cast<double>(whole) == value) return fmt::format_to(out, FMT_COMPILE("{}"), whole);
  } else if (!std::isfinite(value)) {
    return fmt::format_to(out, "{}", std::isnan(value) ? "" : value > 0 ? "Inf" : "-Inf");
  }
  return fmt::format_to(out, FMT_COMPILE("{}"), value);
}

// Long data repeat an individual's baseline on every row, so a column remembers its last text.
struct LastCell {
  std::uint64_t bits = 0;
  std::size_t length = 1;
  char text[kCellBytes] = "0";
};

}  // namespace

std::string csv_header(const std::vector<std::string>& names) {
  return fmt::format("{}\n", fmt::join(names, ","));
}

std::string csv_rows(const Table& table) {
  const std::size_t rows = table.rows();
  const std::size_t columns = table.columns();
  const double* cells = table.column(0);
  std::vector<LastCell> last_cells(columns);
  std::string text(rows * columns * 6, '\0');
  std::size_t used = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    if (const std::size_t most = used + columns * kCellBytes; most > text.size())
      text.resize(most + most / 4);
    char* out = text.data() + used;
    const double* cell = cells + row;
    for (LastCell& last : last_cells) {
      const double value = *cell;
      cell += rows;
      if (const auto digit = value >= 0 && value < 10 ? static_cast<int>(value) : 0;
          digit == value) {
        *out++ = static_cast<char>('0' + digit);
      } else {
        if (std::bit_cast<std::uint64_t>(value) != last.bits) {
          last.bits = std::bit_cast<std::uint64_t>(value);
          last.length = write_number(value, last.text) - last.text;
        }
        std::memcpy(out, last.text, kCellBytes);
        out += last.length;
      }
      *out++ = ',';
    }
    out[-1] = '\n';
    used = out - text.data();
  }
  text.resize(used);
  return text;
}

}  // namespace msmsim
