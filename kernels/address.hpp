// Where each random number comes from. Every one is a pure function of its address, which is why
// the data do not depend on threads, batches or back end. docs/design.md has the layout.
#pragma once
#include <cstdint>

namespace msmsim {

// Raised by any release that changes the data that a seed gives.
constexpr int kStreamVersion = 1;

// A site names one draw of a model: the variable in the high bits, the draw within it in the low.
constexpr int kSiteDrawBits = 10;
// Sites of variables start here; those below belong to the algorithm.
constexpr std::uint32_t kFirstVariableSite = 16U << kSiteDrawBits;

namespace site {
constexpr std::uint32_t kCohortKey = 0;
constexpr std::uint32_t kJitter = 1;
constexpr std::uint32_t kCopulaNoise = 2;
constexpr std::uint32_t kCensoring = 3;
constexpr std::uint32_t kTies = 4;
constexpr std::uint32_t kRankScreen = 5;
constexpr std::uint32_t kRankDetail = 6;
constexpr std::uint32_t kDonors = 7;
constexpr std::uint32_t kConfounderWait = 8;
constexpr std::uint32_t kTreatmentWait = 9;
constexpr std::uint32_t kIntervalCopula = 10;
constexpr std::uint32_t kTableKey = 11;
constexpr std::uint32_t kBaselineRow = 12;
constexpr std::uint32_t kBackgroundRow = 13;
constexpr std::uint32_t kCompeting = 14;
constexpr std::uint32_t kOwnFailure = 15;
constexpr std::uint32_t kInRiskScore = 1U << kSiteDrawBits;
constexpr std::uint32_t kInCensoring = 2U << kSiteDrawBits;
constexpr std::uint32_t kInCompeting = 3U << kSiteDrawBits;
}  // namespace site

// The visit shares a counter word with the attempts of a rejection sampler.
constexpr int kAttemptBits = 12;

struct Key {
  std::uint32_t low = 0, high = 0;
  bool operator==(const Key&) const = default;
};

// The source of one cohort's random numbers. Its 96 bits make a clash of two cohorts negligible.
struct CohortKey {
  Key key;
  std::uint32_t salt = 0;
  bool operator==(const CohortKey&) const = default;
};

// The keys of one visit's random order among tied scores.
struct TieKeys {
  std::uint32_t a = 0, b = 0, c = 0, d = 0;
};

}  // namespace msmsim
