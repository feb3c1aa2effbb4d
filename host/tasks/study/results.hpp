// What the methods of a study gave on its data sets.
#pragma once
#include <compare>
#include <cstdint>
#include <map>
#include <string>

#include "host/fit/estimators/estimates.hpp"

namespace msmsim {

// The source of a result that holds no estimates, but the audit of a scenario's shared cohorts.
inline constexpr const char* kAuditSource = "shared";

// The cause of failure in a data set that observation.entry or observation.end has left empty.
inline constexpr const char* kWithoutRows = "nobody has a row";

struct ResultKey {
  std::size_t scenario = 0;
  std::uint32_t replicate = 0;  // from 1
  // The name of an analysis, which is empty for [analysis], or of one of the user's estimators.
  std::string source = {};

  auto operator<=>(const ResultKey&) const = default;
};

using StudyResults = std::map<ResultKey, Estimates>;

}  // namespace msmsim
