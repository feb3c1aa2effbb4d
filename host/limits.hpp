// Sizes beyond which input is refused. docs/models.md lists them.
#pragma once
#include <cstddef>
#include <cstdint>

#include "kernels/address.hpp"

namespace msmsim::limits {

constexpr std::size_t kFileBytes = 4 << 20;
constexpr int kNesting = 200;
constexpr int kChainedOperations = 2000;
constexpr std::size_t kVariables = 1000;
constexpr std::uint32_t kDrawsInExpression = 1U << kSiteDrawBits;
constexpr std::uint32_t kVisits = 10'000;
constexpr std::uint32_t kChanges = 100'000;
constexpr std::size_t kTables = 4096;
constexpr std::uint32_t kMatches = 1'000'000;
constexpr std::uint32_t kRestartSize = 20 * kMatches;
constexpr std::uint32_t kIndividuals = 4'000'000'000;
constexpr std::uint32_t kReplicates = 1'000'000'000;
constexpr std::uint32_t kThreads = 1024;

}  // namespace msmsim::limits
