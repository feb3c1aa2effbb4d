#include "host/output/recorded_run.hpp"

#include <algorithm>

#include "host/io/tables/cells.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/parse/parse.hpp"
#include "host/output/record.hpp"

namespace msmsim {

std::optional<RecordedRun> recorded_run(const std::string& data_path) {
  if (data_path == "-") return {};
  const std::string path = data_path + ".json";
  try {
    const std::optional<Json> record = read_record(path, kRecordFormat);
    if (!record) return {};
    return reading(path, [&] {
      const Model model =
          parse_model(make_source(path, record->at("model").get<std::string>()), DataFile::skipped);
      const Json& options = record->at("options");
      const bool is_replicated = !options.value("replicates", Json()).is_null() ||
                                 !options.value("replicate", Json()).is_null();
      const auto columns = record->at("columns").get<std::vector<std::string>>();
      const auto is_rep = [](const std::string& name) { return lower_case(name) == "rep"; };
      return RecordedRun{
          .obstacle_to_weights =
              !obstacle_to(Feature::history_weights, model)
                  ? ""
                  : "these weights need visits, and " + path +
                        " says that the data have continuous time\nA row there starts whenever "
                        "something changes, so its probability of treatment is not what the "
                        "weights need.\nFit the data without weights, or with a tool for "
                        "continuous time.",
          .has_variable_rep = !is_replicated && std::ranges::any_of(columns, is_rep),
          .model = model};
    });
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace msmsim
