#include "host/cli/options.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "host/base/output_file.hpp"
#include "host/io/cells.hpp"
#include "host/io/text_file.hpp"
#include "host/model/parse.hpp"

namespace msmsim::cli {
namespace {

struct Usage {
  std::string placeholder, help;
  Occurs occurs = Occurs::optionally;
};

const Usage& usage_of(const std::string& name) {
  static const std::map<std::string, Usage> all{
      {"n", {"N", "Individuals in each replicate, such as 1000 or 1e6"}},
      {"seed", {"S", "Fixes the data (default: a fresh one, which is printed)"}},
      {"match-seed", {"S", "Redraws the matches alone, to see how much they matter"}},
      {"shape", {"long|wide", "A row for each visit (default), or for each individual"}},
      {"replicates", {"R", "Independent data sets, told apart by a first column rep"}},
      {"replicate", {"R", "One of those data sets alone, or one of a study"}},
      {"with",
       {"COLUMN,...",
        "Adds propensity, risk_score, risk_quantile, msm_probability or unobserved variables",
        Occurs::repeatedly}},
      {"shard", {"I/N", "Does the I-th of N consecutive parts; `merge` joins them"}},
      {"bootstrap", {"B", "Overrides the number of resamples; 0 for none"}},
      {"set", {"NAME=VALUE", "Overrides a parameter; may be repeated", Occurs::repeatedly}},
      {"do",
       {"TREATMENT=EXPRESSION", "Sets a treatment by intervention; may be repeated",
        Occurs::repeatedly}},
      {"versus",
       {"TREATMENT=EXPRESSION", "The regime to compare with; may be repeated", Occurs::repeatedly}},
      {"times",
       {"T,...", "The times to report (default: the end of each visit's interval)",
        Occurs::repeatedly}},
      {"vary",
       {"PARAMETER,...", "The parameters to find, one for each target", Occurs::repeatedly}},
      {"target",
       {"NAME=SHARE,...", "The share failed, censored, competing or treated", Occurs::repeatedly}},
      {"method",
       {"matches|table",
        "table estimates each history's risk scores once, where histories are few"}},
      {"matches", {"M", "Overrides the size of a cohort, the individual included"}},
      {"backend", {"auto|cpu|cuda", "auto, the default, takes a GPU if one works"}},
      {"threads", {"T", "Threads to use (default: all cores)"}},
      {"batch", {"B", "The most individuals in one batch; it does not change the data"}},
      {"output", {"NAME", "Where to write"}}};
  return all.at(name);
}

}  // namespace

void add_options(Command command, const std::vector<std::string>& names, OptionValues& values,
                 const std::map<std::string, std::string>& helps, const std::string& required) {
  for (const std::string& name : names) {
    const Usage& usage = usage_of(name);
    command.option(
        name == "output" ? "-o,--output" : (name.size() == 1 ? "-" : "--") + name,
        usage.placeholder, helps.contains(name) ? helps.at(name) : usage.help,
        [name, &values](const std::string& value) { values.set(name, value); },
        name == required ? Occurs::once : usage.occurs);
  }
}

void warn_of_format(const std::string& output, std::string_view written) {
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
  const std::string extension = lower_case(std::filesystem::path(output).extension().string());
  const auto writer = writers.find(extension);
  if (writer == writers.end() || extension == "." + lower_case(written)) return;
  fmt::print(stderr, "warning: {} will hold {}, whatever its name. {}.\n", output, written,
             writer->second);
}

std::shared_ptr<const Source> read_model_for(const std::string& path, const std::string& output) {
  protect_input(output, path, "the model");
  auto source = read_source(path);
  if (const auto data = parse_model(source).data) {
    protect_input(output, data->file, "the model's data");
  }
  return source;
}

}  // namespace msmsim::cli
