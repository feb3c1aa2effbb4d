// Integrals that were found before, since most individuals share their inputs.
#pragma once
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/sample/hazards/quadrature.hpp"

namespace msmsim {

struct Integral {
  double value = 0;
  double end = 0;  // the stop that was asked for, unless there is trouble
  std::optional<Trouble> trouble;
  bool is_rewritten = false;
  std::vector<HazardPanel> panels;  // in order of time
  std::vector<double> before;       // the integral up to each panel
};

class IntegralMemory {
 public:
  // Null if there is none for these values. Both results last until the next keep().
  const Integral* find(std::span<const double> inputs, std::span<const double> limits);
  // Under the values of the last find(), if it is worth keeping. Otherwise it returns null.
  const Integral* keep(const Integral& integral);

 private:
  struct Key {
    std::uint64_t hash = 0;
    std::vector<std::uint64_t> bits;

    bool operator==(const Key&) const = default;
  };
  struct Hash {
    std::size_t operator()(const Key& key) const { return key.hash; }
  };
  static constexpr int kMarkBits = 18;

  std::size_t mark() const { return key_.hash >> (64 - kMarkBits); }

  Key key_;
  std::unordered_map<Key, Integral, Hash> integrals_;
  // Of the hashes that it holds. They fit the cache, so most misses need no look at the table.
  std::vector<bool> marks_ = std::vector<bool>(1 << kMarkBits);
  std::size_t panels_ = 0;
  // Where a full memory hardly ever helps, it rests for a while.
  std::size_t tries_ = 0, hits_ = 0, rest_ = 0;
  bool has_key_ = false;
};

}  // namespace msmsim
