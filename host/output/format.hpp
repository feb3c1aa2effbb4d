// How rows become the bytes of a file: a heading, then the bytes of each batch. The rest of output/
// gives every format its compression, its record, resuming and merging.
#pragma once
#include <optional>
#include <string>
#include <string_view>

#include "host/io/tables/table.hpp"

namespace msmsim {

class Format {
 public:
  Format() = default;
  Format(const Format&) = delete;
  Format& operator=(const Format&) = delete;
  virtual ~Format() = default;

  // As in "CSV". A file has this format if its name ends so, in any case, before any ".gz".
  virtual std::string_view name() const = 0;
  virtual std::string heading(const Schema& schema) const = 0;
  // Called on any thread. A row's bytes must not depend on which rows share its batch.
  virtual std::string rows(const Schema& schema, const Table& table) const = 0;
  // Of a file that starts so. Nothing if the heading goes on past that start.
  virtual std::optional<std::size_t> heading_length(std::string_view start) const = 0;
};

bool is_compressed(const std::string& file_name);
std::string without_compression(const std::string& file_name);

// CSV, unless the name promises another that there is.
const Format& format_of(const std::string& file_name);

}  // namespace msmsim
