// The folder of a study: its record, each result as soon as it is known, and lastly its tables.
#pragma once
#include <functional>
#include <optional>
#include <string>

#include "host/tasks/study/run.hpp"
#include "host/tasks/study/summary.hpp"

namespace msmsim {

// Told how many data sets are done and how many there are: first before any work, then after each.
using StudyProgress = std::function<void(std::uint64_t done, std::uint64_t total)>;

struct StudyFolder {
  std::string path;
  std::function<std::string(const Study&, const StudyTables&)> report;  // gives report.html
};

// Continues what the folder holds of this study, and refuses a folder that holds another.
// With no path, nothing is stored.
StudyTables run_study_in(const StudyFolder& folder, const Study& study, const Resources& resources,
                         const StudyProgress& progress = {}, const Notice& notice = {});

// Of the study that this folder holds.
std::optional<std::uint64_t> stored_study_seed(const std::string& folder);

// Joins the folders that --shard wrote into that of the unsharded study.
StudyTables merge_studies(const std::vector<std::string>& names, const StudyFolder& folder);

}  // namespace msmsim
