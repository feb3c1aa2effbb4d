#include "tests/support/survival.hpp"

#include <algorithm>

namespace msmsim::test {

testing::AssertionResult has_hazard(const Data& data, const CumulativeHazard& exact,
                                    const std::string& events) {
  constexpr int kParts = 10;
  if (data.columns.empty() || data.rows() == 0) return testing::AssertionFailure() << "no data";
  const Column& starts = data["tstart"];
  const Column& stops = data["tstop"];
  const Column& happened = data[events];
  const double end = std::ranges::max(stops);
  std::array<Tally, kParts + 1> tallies;
  for (std::size_t row = 0; row < starts.size(); ++row) {
    const double start = starts[row];
    const double stop = stops[row];
    for (int part = 0; part < kParts; ++part) {
      const double from = std::max(start, end * part / kParts);
      const double to = std::min(stop, end * (part + 1) / kParts);
      if (from >= to) continue;
      const double exposure = exact(data, row, to) - exact(data, row, from);
      for (Tally* tally : {&tallies[part], &tallies[kParts]}) {
        *tally = {tally->observed + (to == stop ? happened[row] : 0), tally->expected + exposure,
                  tally->variance + exposure, tally->trials + 1};
      }
    }
  }
  for (const Tally& tally : tallies) {
    if (auto result = agrees(tally); !result) {
      return result << " in part " << &tally - tallies.data();
    }
  }
  return testing::AssertionSuccess();
}

testing::AssertionResult is_risk_factor(const Data& data, const std::string& column) {
  Mean failed;
  Mean others;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data["visit"][row] == 0) (data["event"][row] != 0 ? failed : others).add(data[column][row]);
  }
  return exceeds(failed, others);
}

testing::AssertionResult are_alike(const Data& a, const Data& b, const std::string& column) {
  const auto features = [&](const Data& data) {
    std::map<std::string, Mean> means;
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const std::string visit = std::to_string(static_cast<int>(data["visit"][row]));
      means["failure at " + visit].add(data["event"][row]);
      means["value at " + visit].add(data[column][row]);
      if (data["event"][row] == 0) continue;
      means["value of the failed at " + visit].add(data[column][row]);
      means["value of the failed"].add(data[column][row]);
      means["treatment of the failed"].add(data["A"][row]);
    }
    return means;
  };
  if (a.rows() == 0 || b.rows() == 0) return testing::AssertionFailure() << "no data";
  const auto of_b = features(b);
  for (const auto& [name, mean] : features(a)) {
    if (auto result = agrees(mean, of_b.at(name)); !result) return result << " for " << name;
  }
  return testing::AssertionSuccess();
}

}  // namespace msmsim::test
