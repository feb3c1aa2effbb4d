// Sizes beyond which input is refused. docs/models.md lists them.
#pragma once
#include <cstddef>
#include <cstdint>

#include "kernels/address.hpp"

namespace msmsim::limits {

constexpr std::size_t kFileBytes = 4 << 20;
constexpr int kNesting = 200;
constexpr int kKeyParts = 16;
constexpr int kChainedOperations = 2000;
constexpr std::size_t kVariables = 1000;
constexpr std::uint32_t kDrawsInExpression = 1U << kSiteDrawBits;
constexpr std::uint32_t kVisits = 10'000;
constexpr std::uint32_t kChanges = 100'000;
constexpr std::size_t kTables = 4096;
constexpr std::size_t kInterpolated = 3;
constexpr std::size_t kSharedHistories = 100'000;
constexpr std::size_t kSharedCohorts = 600'000;
constexpr std::uint32_t kSharedSize = 4'000'000'000;
constexpr std::size_t kSampledRows = 8'000'000;
constexpr std::size_t kSampledCells = 1'000'000'000;
constexpr std::uint32_t kMatches = 1'000'000;
constexpr std::uint32_t kRestartSize = 20 * kMatches;
constexpr std::uint32_t kIndividuals = 4'000'000'000;
constexpr std::uint32_t kReplicates = 1'000'000'000;
constexpr std::uint32_t kBranches = 50'000;
constexpr std::uint32_t kThreads = 1024;

constexpr std::size_t kRowBytes = 4 << 20;
constexpr std::uint64_t kTitleLines = 100;
constexpr std::uint64_t kDataRows = 2'000'000'000;
constexpr std::size_t kCoefficients = 1000;
constexpr std::size_t kTreatmentLevels = 32;  // in a multinomial model
constexpr std::size_t kScenarios = 10'000;
constexpr std::uint32_t kResamples = 1'000'000;
constexpr std::uint64_t kStudyFits = 10'000'000;
constexpr std::size_t kOwnTerms = 2000;
constexpr std::size_t kCommandBytes = 16 << 20;
constexpr std::uint32_t kShards = 1'000'000;
constexpr std::uint64_t kVerifiedRows = 100'000'000;
constexpr std::uint32_t kSimulatedForTruth = 50'000'000;

}  // namespace msmsim::limits
