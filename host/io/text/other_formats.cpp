#include "host/io/text/other_formats.hpp"

#include <fmt/format.h>

#include "host/base/error.hpp"

namespace msmsim {
namespace {

using namespace std::string_view_literals;

struct OtherFormat {
  std::string_view start;
  std::string_view what, reader_in_r, reader_in_python;
};

constexpr OtherFormat kStata{"<stata_dta>", "a Stata file", "haven::read_dta", "pandas.read_stata"};
constexpr OtherFormat kWorkbook{"PK\x03\x04", "an Excel workbook", "readxl::read_excel",
                                "pandas.read_excel"};

// clang-format off
constexpr OtherFormat kOtherFormats[] = {
    kStata,
    {"$FL2", "an SPSS file", "haven::read_sav", "pandas.read_spss"},
    {"$FL3", "an SPSS file", "haven::read_sav", "pandas.read_spss"},
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, "a SAS file", "haven::read_sas", "pandas.read_sas"},
    {"HEADER RECORD*******LIB", "a SAS transport file", "haven::read_xpt", "pandas.read_sas"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook", "readxl::read_excel", "pandas.read_excel"},
    {"PAR1\x15", "a Parquet file", "arrow::read_parquet", "pandas.read_parquet"},
    {"ARROW1\0"sv, "an Arrow file", "arrow::read_feather", "pandas.read_feather"},
    {"X\n\0\0\0"sv, "an R data file", "readRDS", "pyreadr.read_r"},
    {"RDX2\n", "an R workspace", "load", "pyreadr.read_r"},
    {"RDX3\n", "an R workspace", "load", "pyreadr.read_r"}};
// clang-format on

// Before version 13, it starts with the number of its format, its byte order and a 1.
bool is_old_stata(std::string_view start) {
  return start.size() > 3 && start[0] >= 102 && start[0] <= 115 &&
         (start[1] == 1 || start[1] == 2) && start[2] == 1;
}

[[noreturn]] void refuse_format(const OtherFormat& format, const std::string& name) {
  throw InputError(fmt::format(
      "{} is {}, and not a text file.\nSave its data as CSV. Or read them with {}() in R and pass "
      "the data frame to msm_fit(), or with {}() in Python and pass it to msmsim.fit().",
      name, format.what, format.reader_in_r, format.reader_in_python));
}

}  // namespace

void refuse_other_formats(std::string_view start, const std::string& name) {
  for (const OtherFormat& format : kOtherFormats) {
    if (start.starts_with(format.start)) refuse_format(format, name);
  }
  if (is_old_stata(start)) refuse_format(kStata, name);
  if (!start.starts_with(kWorkbook.start)) return;
  // A workbook is a zip archive with a folder xl.
  if (start.find("xl/") != std::string_view::npos) refuse_format(kWorkbook, name);
  throw InputError(name + " is not a text file.\nSave it as plain text, and data as CSV.");
}

}  // namespace msmsim
