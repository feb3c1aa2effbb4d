// Aligned memory that grows on demand and is reused, so that nothing is allocated per individual.
#pragma once
#include <hwy/aligned_allocator.h>

#include <cstddef>
#include <cstring>
#include <new>

namespace msmsim::cpu {

// Vector loops may run this far past the lanes that they need.
constexpr std::size_t kPadding = 64;

constexpr std::size_t padded(std::size_t lanes) {
  return (lanes + kPadding - 1) / kPadding * kPadding;
}

template <class T>
class Buffer {
 public:
  // Growing discards the contents and leaves zeros.
  T* reserve(std::size_t count) {
    if (count + kPadding > capacity_) {
      data_.reset();
      capacity_ = 0;
      data_ = hwy::AllocateAligned<T>(count + kPadding);
      if (!data_) throw std::bad_alloc();
      capacity_ = count + kPadding;
      std::memset(data_.get(), 0, capacity_ * sizeof(T));
    }
    return data_.get();
  }
  T* data() const { return data_.get(); }

 private:
  hwy::AlignedFreeUniquePtr<T[]> data_;
  std::size_t capacity_ = 0;
};

}  // namespace msmsim::cpu
