// Comma-separated values, under a line of names.
#pragma once
#include "host/io/tables/csv_writer.hpp"
#include "host/output/format.hpp"

namespace msmsim {

class CsvFormat final : public Format {
 public:
  std::string_view name() const override { return "CSV"; }

  std::string heading(const Schema& schema) const override {
    std::vector<std::string> names;
    for (const ColumnType& column : schema) names.push_back(column.name);
    return csv_header(names);
  }

  std::string rows(const Schema& /*schema*/, const Table& table) const override {
    return csv_rows(table);
  }

  std::optional<std::size_t> heading_length(std::string_view start) const override {
    const std::size_t end = start.find('\n');
    return end == std::string_view::npos ? std::nullopt : std::optional(end + 1);
  }
};

}  // namespace msmsim
