#include "host/output/format.hpp"

#include <memory>

#include "host/io/tables/cells.hpp"
#include "host/output/csv_format.hpp"

namespace msmsim {

bool is_compressed(const std::string& file_name) { return file_name.ends_with(".gz"); }

std::string without_compression(const std::string& file_name) {
  return is_compressed(file_name) ? file_name.substr(0, file_name.rfind('.')) : file_name;
}

const Format& format_of(const std::string& file_name) {
  // The first is the default.
  static const std::unique_ptr<const Format> formats[] = {
      std::make_unique<CsvFormat>(),
  };
  const std::string plain = lower_case(without_compression(file_name));
  for (const auto& format : formats) {
    if (plain.ends_with("." + lower_case(format->name()))) return *format;
  }
  return *formats[0];
}

}  // namespace msmsim
