#include "host/output/record.hpp"

#include "host/base/version.hpp"
#include "host/io/text/input_file.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

Json to_json(const Extent& extent) { return {{"bytes", extent.bytes}, {"crc32", extent.checksum}}; }

Json to_json(const Accuracy& accuracy) {
  Json json{{"error", accuracy.error}, {"se", accuracy.standard_error}, {"nodes", Json::object()}};
  for (const auto& [variable, count] : accuracy.nodes) json["nodes"][variable] = count;
  if (const auto& worst = accuracy.worst) {
    json["worst_slice"] = {{"variable", worst->variable},
                           {"from", worst->from},
                           {"to", worst->to},
                           {"error", worst->error},
                           {"se", worst->standard_error}};
  }
  return json;
}

Extent extent_of(const Json& json) { return {json.at("bytes"), json.at("crc32")}; }

}  // namespace

Json record_heading(std::uint64_t seed, const Model& model) {
  Json record{{"format", kRecordFormat},          {"version", release()},
              {"stream_version", kStreamVersion}, {"seed", seed},
              {"model_file", model.source->name}, {"model", model.source->text}};
  if (const auto& data = model.data) {
    record["data"] = {{"file", data->file}, {"sha256", data->sha256}, {"rows", data->rows}};
  }
  return record;
}

std::optional<std::uint64_t> seed_in_record(const std::string& path) {
  const std::optional<Json> record = read_record(path, kRecordFormat);
  if (!record) return {};
  return reading(path, [&] { return record->at("seed").get<std::uint64_t>(); });
}

Json shard_to_json(const std::optional<Shard>& shard) {
  return shard ? Json::array({shard->index, shard->count}) : Json();
}

std::optional<Shard> shard_of(const Json& record) {
  const Json shard = record.at("options").value("shard", Json());
  return shard.is_null() ? std::nullopt : std::optional(Shard{shard.at(0), shard.at(1)});
}

std::vector<GpuChecks> gpu_checks_of(const Json& record) {
  std::vector<GpuChecks> checks;
  for (const Json& gpu : record.value("gpus", Json::array())) {
    checks.push_back({gpu.at("device"), gpu.at("checked_cohorts"), gpu.at("checked_restarts")});
  }
  return checks;
}

void add_gpu_checks(Json& record, const std::vector<GpuChecks>& more) {
  if (more.empty()) return;
  std::vector<GpuChecks> all = gpu_checks_of(record);
  add_checks(all, more);
  record["gpus"] = Json::array();
  for (const auto& [device, cohorts, restarts] : all) {
    record["gpus"].push_back(
        {{"device", device}, {"checked_cohorts", cohorts}, {"checked_restarts", restarts}});
  }
}

void set_counts(Json& record, const Counts& counts, const std::vector<std::string>& treatments,
                bool has_competing) {
  Json treated = Json::object();
  for (std::size_t i = 0; i < treatments.size(); ++i) {
    treated[treatments[i]] = i < counts.treated.size() ? counts.treated[i] : 0;
  }
  record["counts"] = {{"individuals", counts.individuals},
                      {"rows", counts.rows},
                      {"failed", counts.failed},
                      {"censored", counts.censored},
                      {"treated", treated},
                      {"restarts", counts.restarts},
                      {"alone", counts.alone}};
  if (has_competing) record["counts"]["competing"] = counts.competing;
}

Counts counts_of(const Json& record) {
  const Json& json = record.at("counts");
  Counts counts{.individuals = json.at("individuals"),
                .failed = json.at("failed"),
                .censored = json.at("censored"),
                .competing = json.value("competing", std::uint64_t{0}),
                .restarts = json.at("restarts"),
                .alone = json.at("alone"),
                .rows = json.at("rows")};
  for (const Json& treated : json.at("treated")) counts.treated.push_back(treated);
  return counts;
}

Json run_record(const Dataset& dataset, const Counts& counts) {
  const SimulateRequest& request = dataset.request();
  const CheckedModel& model = dataset.simulation().model();
  Json record = record_heading(dataset.seed(), model);
  record["options"] = {{"n", request.n},
                       {"replicates", json_or_null(request.replicates)},
                       {"shape", request.shape == Shape::wide_format ? "wide" : "long"},
                       {"set", texts_of(request.scenario.parameters)},
                       {"do", request.scenario.regime},
                       {"method", name_of(model.matches.method)},
                       {"matches", model.matches.cohort_size()},
                       {"match_seed", dataset.simulation().population().match_seed},
                       {"with", request.with},
                       {"replicate", json_or_null(request.replicate)},
                       {"shard", shard_to_json(request.shard)}};
  record["columns"] = dataset.columns();
  if (const Accuracy* accuracy = dataset.simulation().accuracy())
    record["audit"] = to_json(*accuracy);
  set_counts(record, counts, model.names_of(Role::treatment), model.competing.has_value());
  add_gpu_checks(record, dataset.simulation().gpu_checks());
  return record;
}

Json partial_record(const Dataset& dataset, const ResumePoint& point) {
  Json record = run_record(dataset, point.counts);
  record["counted_bytes"] = point.text_bytes;
  record["stored_file"] = to_json(point.stored.file);
  record["stored_text"] = to_json(point.stored.text);
  return record;
}

ResumePoint resume_point_of(const Json& record) {
  return {counts_of(record),
          record.at("counted_bytes"),
          {extent_of(record.at("stored_file")), extent_of(record.at("stored_text"))}};
}

Extent text_extent(const std::string& path) {
  InputFile file(path);
  Extent extent;
  for (std::string_view piece; !(piece = file.read()).empty();) extent.add(piece);
  return extent;
}

}  // namespace msmsim
