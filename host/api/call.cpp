#include "host/api/call.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "host/io/tables/cells.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/platform/files.hpp"

namespace msmsim {

void say(const Monitor& monitor, const std::string& text) {
  if (monitor.message && !text.empty()) monitor.message(text);
}

void report_progress(const Monitor& monitor, double share) {
  if (monitor.progress) monitor.progress(share);
}

std::string in_lines(std::vector<std::string> texts, const std::vector<std::string>& more) {
  texts.insert(texts.end(), more.begin(), more.end());
  std::erase(texts, "");
  return fmt::format("{}", fmt::join(texts, "\n"));
}

std::shared_ptr<const Source> load_file(const File& file) {
  return file.text ? make_source(file.name, *file.text) : read_source(file.name);
}

Model load_model(const File& file, const std::string& output) {
  protect_input(file_name_of(output), file.name, "the model");
  Model model = parse_model(load_file(file));
  if (model.data) protect_input(file_name_of(output), model.data->file, "the model's data");
  return model;
}

void warn_of_format(const Monitor& monitor, const std::string& output, std::string_view written) {
  constexpr std::string_view kArrow =
      "Python's msmsim.to_parquet() writes Parquet, and pyarrow converts CSV";
  constexpr std::string_view kR =
      "In R, call the msm_ function and save its result with saveRDS() or save()";
  constexpr std::string_view kExcel =
      "Excel opens CSV, and R's writexl::write_xlsx() writes a workbook";
  constexpr std::string_view kHaven = "R's package haven writes the files of Stata, SPSS and SAS";
  constexpr std::string_view kGzip =
      "Only simulate and merge compress, and only a name that ends in .gz";
  constexpr std::string_view kOther =
      "Convert it afterwards, or choose a name that says what it is";
  static const std::map<std::string, std::string_view> writers{
      {".parquet", kArrow}, {".feather", kArrow}, {".arrow", kArrow},    {".rds", kR},
      {".rda", kR},         {".rdata", kR},       {".xlsx", kExcel},     {".xls", kExcel},
      {".dta", kHaven},     {".sav", kHaven},     {".sas7bdat", kHaven}, {".xpt", kHaven},
      {".gz", kGzip},       {".zip", kGzip},      {".xz", kGzip},        {".bz2", kGzip},
      {".zst", kGzip},      {".tsv", kOther},     {".json", kOther},     {".h5", kOther},
      {".pkl", kOther},     {".ods", kOther},     {".pdf", kOther},      {".png", kOther},
      {".docx", kOther},    {".csv", kOther},     {".html", kOther}};
  const std::string extension = lower_case(platform::extension_of(output));
  const auto writer = writers.find(extension);
  if (writer == writers.end() || extension == "." + lower_case(written)) return;
  say(monitor, fmt::format("warning: {} will hold {}, whatever its name. {}.\n", output, written,
                           writer->second));
}

OptionalOutput::OptionalOutput(const std::string& output, std::string_view format,
                               const Monitor& monitor) {
  if (output.empty()) return;
  warn_of_format(monitor, output, format);
  file_.emplace(file_name_of(output));
}

void OptionalOutput::write(const std::function<std::string()>& text) {
  if (!file_) return;
  file_->write(text());
  file_->commit();
}

}  // namespace msmsim
