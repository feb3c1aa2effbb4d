// The seed of a request that may give none.
#pragma once
#include <cstdint>
#include <optional>

namespace msmsim {

// It fits R's integers, so that it can be typed anywhere.
std::uint64_t fresh_seed();

// `stored` is that of a study file, or of a run that is continued.
template <class Request>
std::uint64_t choose_seed(const Request& request, std::optional<std::uint64_t> stored = {}) {
  for (const auto& seed : {request.seed, stored, request.default_seed}) {
    if (seed) return *seed;
  }
  return fresh_seed();
}

}  // namespace msmsim
