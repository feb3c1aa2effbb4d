// The resamples of the bootstrap.
#pragma once
#include <cstdint>
#include <vector>

namespace msmsim {

// What a data set's resamples follow from.
struct ResampleSeed {
  std::uint64_t seed = 0;
  std::uint32_t replicate = 1;
};

// How often each individual is drawn, in as many draws as there are individuals.
std::vector<double> draw_resample(const ResampleSeed& seed, std::uint32_t index,
                                  std::uint32_t individuals);

}  // namespace msmsim
