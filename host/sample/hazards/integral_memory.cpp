#include "host/sample/hazards/integral_memory.hpp"

#include <bit>

namespace msmsim {
namespace {

constexpr std::size_t kMostCheapResults = 1 << 13;

}  // namespace

const Integral* IntegralMemory::find(std::span<const double> inputs,
                                     std::span<const double> limits) {
  constexpr std::size_t kTries = 1024;
  if (tries_ == kTries) {
    if (hits_ < kTries / 16 && integrals_.size() >= kMostCheapResults) rest_ = 32 * kTries;
    tries_ = hits_ = 0;
  }
  has_key_ = rest_ == 0;
  if (!has_key_) {
    --rest_;
    return nullptr;
  }
  ++tries_;
  key_.hash = 0;
  key_.bits.clear();
  for (const std::span<const double> values : {inputs, limits}) {
    for (const double value : values) {
      key_.bits.push_back(std::bit_cast<std::uint64_t>(value));
      key_.hash = (std::rotl(key_.hash, 29) ^ key_.bits.back()) * 0x9E3779B97F4A7C15U;
    }
  }
  if (!marks_[mark()]) return nullptr;
  const auto known = integrals_.find(key_);
  if (known == integrals_.end()) return nullptr;
  ++hits_;
  return &known->second;
}

// Where every individual has inputs of its own, the memory soon fills, and then takes only those
// results that cost far more than keeping them.
const Integral* IntegralMemory::keep(const Integral& integral) {
  constexpr std::size_t kCheapPanels = 16, kCostlyPanels = 128;
  constexpr std::size_t kMostPanels = 1 << 18;
  if (integral.panels.size() >= kCostlyPanels || integral.trouble) tries_ = rest_ = 0;
  if (!has_key_) return nullptr;
  const bool is_cheap = integral.panels.size() < kCheapPanels && !integral.trouble;
  if (is_cheap && integrals_.size() >= kMostCheapResults) return nullptr;
  if (panels_ > kMostPanels) {
    integrals_.clear();
    marks_.assign(marks_.size(), false);
    panels_ = 0;
  }
  panels_ += integral.panels.size() + kCheapPanels * (is_cheap ? 0 : 1);
  marks_[mark()] = true;
  return &integrals_.emplace(key_, integral).first->second;
}

}  // namespace msmsim
