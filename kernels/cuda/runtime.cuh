// Checked calls of the CUDA runtime, and owners of what it hands out.
#pragma once
#include <cuda_runtime.h>

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "kernels/cuda/engine.hpp"

namespace msmsim::cuda {

inline void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or the next launch would report it again
  throw Error(std::string("CUDA could not ") + action + ": " + cudaGetErrorString(status));
}

class Stream {
 public:
  Stream() {
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "create a stream");
    check(cudaEventCreateWithFlags(&done_, cudaEventBlockingSync | cudaEventDisableTiming),
          "create an event");
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  // A destructor has nobody to tell, and any error of the work was reported by finish().
  ~Stream() {
    static_cast<void>(cudaEventDestroy(done_));
    static_cast<void>(cudaStreamDestroy(stream_));
  }
  operator cudaStream_t() const { return stream_; }

  // Sleeps, which leaves the core to the threads that format output.
  void finish() const {
    check(cudaEventRecord(done_, stream_), "record an event");
    check(cudaEventSynchronize(done_), "finish its kernels");
  }

 private:
  cudaStream_t stream_ = nullptr;
  cudaEvent_t done_ = nullptr;
};

// Device memory that grows on demand. Growing discards the contents.
template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(DeviceArray&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), capacity_(std::exchange(other.capacity_, 0)) {}
  DeviceArray& operator=(DeviceArray&&) = delete;
  ~DeviceArray() { static_cast<void>(cudaFree(data_)); }

  T* data() const { return data_; }
  std::size_t capacity() const { return capacity_; }

  // False if the device has too little memory.
  bool try_reserve(std::size_t count) {
    if (count <= capacity_) return true;
    check(cudaFree(data_), "free memory");
    data_ = nullptr;
    capacity_ = 0;
    const cudaError_t status = cudaMalloc(&data_, count * sizeof(T));
    if (status == cudaErrorMemoryAllocation) {
      static_cast<void>(cudaGetLastError());
      data_ = nullptr;
      return false;
    }
    check(status, "allocate memory");
    capacity_ = count;
    return true;
  }

  T* reserve(std::size_t count) {
    // Freeing stalls the whole device, so what grows once more gets room to spare.
    const bool grows_again = capacity_ > 0 && count > capacity_;
    if ((grows_again && try_reserve(2 * count)) || try_reserve(count)) return data_;
    throw Error("the GPU is out of memory: it could not provide " +
                std::to_string((count * sizeof(T) >> 20) + 1) +
                " MB more.\nFree some of it, or use --backend cpu.");
  }

  // The copy may still be reading the values after this returns.
  void upload(std::vector<T>&& temporary, cudaStream_t stream) = delete;
  void upload(std::span<const T> values, cudaStream_t stream) {
    if (values.empty()) return;
    check(cudaMemcpyAsync(reserve(values.size()), values.data(), values.size() * sizeof(T),
                          cudaMemcpyHostToDevice, stream),
          "copy to the device");
  }

  void fill_with_zeros(std::size_t count, cudaStream_t stream) {
    check(cudaMemsetAsync(reserve(count), 0, count * sizeof(T), stream), "clear memory");
  }

  void download(std::vector<T>& values, cudaStream_t stream) const {
    if (values.empty()) return;
    check(cudaMemcpyAsync(values.data(), data_, values.size() * sizeof(T), cudaMemcpyDeviceToHost,
                          stream),
          "copy from the device");
  }

 private:
  T* data_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace msmsim::cuda
