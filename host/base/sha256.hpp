// SHA-256 (FIPS 180-4), by which a run's record names its data file.
#pragma once
#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace msmsim {

class Sha256 {
 public:
  Sha256();
  void add(std::string_view bytes);
  // Of all that was added, in hexadecimal.
  std::string digest() const;

 private:
  void absorb_block();

  std::array<std::uint32_t, 8> state_{};
  std::array<unsigned char, 64> block_{};
  std::uint64_t bytes_ = 0;
};

}  // namespace msmsim
