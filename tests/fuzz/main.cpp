#include <cstdint>

#include "tests/fuzz/targets.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  msmsim::fuzz::MSMSIM_FUZZ_TARGET({reinterpret_cast<const char*>(bytes), size});
  return 0;
}
