// The JSON record that is written beside the data, and that of a partial run. docs/commands.md
// describes them.
#pragma once
#include <string>

#include "host/io/text/json.hpp"
#include "host/io/text/text_output.hpp"
#include "host/output/dataset.hpp"

namespace msmsim {

constexpr int kRecordFormat = 1;

// What every record starts with.
Json record_heading(std::uint64_t seed, const Model& model);
// Nothing if there is no such record.
std::optional<std::uint64_t> seed_in_record(const std::string& path);
Json shard_to_json(const std::optional<Shard>& shard);
std::optional<Shard> shard_of(const Json& record);

// The key `gpus`, which a record has only if its data rest on a GPU.
std::vector<GpuChecks> gpu_checks_of(const Json& record);
void add_gpu_checks(Json& record, const std::vector<GpuChecks>& more);

Json run_record(const Dataset& dataset, const Counts& counts);
// Gives new values to the counts that the record has.
void set_counts(Json& record, const Counts& counts);
Counts counts_of(const Json& record);

// Where a partial run can be taken up: at the end of a batch, whose text the file holds in full.
struct ResumePoint {
  Counts counts;
  std::uint64_t text_bytes = 0;  // of those individuals and the header
  Stored stored;
};

Json partial_record(const Dataset& dataset, const ResumePoint& point);
ResumePoint resume_point_of(const Json& record);

// The start of the text in this file, as far as it goes.
Extent text_extent(const std::string& path);

}  // namespace msmsim
