#include "host/run/record.hpp"

#include <nlohmann/json.hpp>

#include "host/version.hpp"

namespace msmsim {

std::string run_record(const Simulation& simulation, const Counts& counts) {
  using Json = nlohmann::ordered_json;
  const Request& request = simulation.request();
  const CheckedModel& model = simulation.model();
  const bool wide = request.shape == Shape::wide_format;
  const bool by_tables = model.matches.method == Method::table;
  Json treated = Json::object();
  for (std::size_t i = 0; const std::string& name : model.names_of(Role::treatment)) {
    treated[name] = counts.treated[i++];
  }
  const Json record{{"format", kRecordFormat},
                    {"version", version()},
                    {"stream_version", kStreamVersion},
                    {"seed", request.seed},
                    {"model_file", model.source->name},
                    {"model", model.source->text},
                    {"options",
                     {{"n", request.n},
                      {"replicates", request.replicates ? Json(*request.replicates) : Json()},
                      {"shape", wide ? "wide" : "long"},
                      {"set", request.overrides.parameters},
                      {"do", request.overrides.regime},
                      {"method", by_tables ? "table" : "matches"},
                      {"matches", by_tables ? model.matches.table_size : model.matches.size},
                      {"match_seed", request.match_seed.value_or(request.seed)},
                      {"with", request.with}}},
                    {"columns", simulation.columns()},
                    {"counts",
                     {{"individuals", counts.individuals},
                      {"rows", counts.rows},
                      {"failed", counts.failed},
                      {"censored", counts.censored},
                      {"treated", treated},
                      {"restarts", counts.restarts},
                      {"alone", counts.alone}}}};
  return record.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace msmsim
