#include "host/base/seed.hpp"

#include <random>

namespace msmsim {

std::uint64_t fresh_seed() { return std::random_device()() >> 1; }

}  // namespace msmsim
