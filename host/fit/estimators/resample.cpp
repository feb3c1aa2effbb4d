#include "host/fit/estimators/resample.hpp"

#include "host/sample/paths/paths.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

// The last site below the variables', which the sampler does not use.
constexpr std::uint32_t kResampleSite = kFirstVariableSite - 1;

// Scales 64 random bits, so that no individual is favoured by more than one part in 2^32.
std::uint32_t below(std::uint64_t high, std::uint64_t low, std::uint32_t limit) {
  return static_cast<std::uint32_t>((high * limit + (low * limit >> 32)) >> 32);
}

}  // namespace

std::vector<double> draw_resample(const ResampleSeed& seed, std::uint32_t index,
                                  std::uint32_t individuals) {
  std::vector<double> copies(individuals);
  for (std::uint32_t drawn = 0; drawn < individuals; drawn += 2) {
    scalar::Block<float> words[] = {{drawn / 2, seed.replicate, index, kResampleSite}};
    scalar::philox(words, key_of(seed.seed));
    ++copies[below(words[0].x.raw, words[0].y.raw, individuals)];
    if (drawn + 1 < individuals) ++copies[below(words[0].z.raw, words[0].w.raw, individuals)];
  }
  return copies;
}

}  // namespace msmsim
