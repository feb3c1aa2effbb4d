#include "kernels/cuda/engine.hpp"
#include "kernels/cuda/runtime.cuh"

namespace msmsim::cuda {
namespace {

// Halves the smallest normal number, which a build that flushes subnormals turns into 0.
__global__ void probe(float* value) { *value *= 0.5F; }

Device try_device(int index) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "read the device's properties");
  check(cudaSetDevice(index), "open the device");
  const Stream stream;
  DeviceArray<float> on_device;
  std::vector<float> value{0x1p-126F};
  on_device.upload(value, stream);
  probe<<<1, 1, 0, stream>>>(on_device.data());
  check(cudaGetLastError(), "launch a kernel of this build");
  on_device.download(value, stream);
  stream.finish();
  if (value[0] != 0x1p-127F) {
    throw std::runtime_error("it rounds unlike the CPU; build without --use_fast_math and -ftz");
  }
  return {index,
          properties.name,
          properties.major,
          properties.minor,
          properties.multiProcessorCount,
          properties.totalGlobalMem};
}

}  // namespace

Inventory find_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  static_cast<void>(cudaGetLastError());  // or a later launch would report it again
  if (status == cudaErrorInsufficientDriver) {
    return {{},
            "no NVIDIA driver was found that is new enough for CUDA " +
                std::to_string(CUDART_VERSION / 1000)};
  }
  if (status != cudaSuccess) return {{}, cudaGetErrorString(status)};
  Inventory inventory{{}, count == 0 ? "there is no CUDA device" : ""};
  for (int index = 0; index < count; ++index) {
    try {
      inventory.devices.push_back(try_device(index));
    } catch (const std::runtime_error& error) {
      inventory.problem = "GPU " + std::to_string(index) + ": " + error.what();
    }
  }
  return inventory;
}

}  // namespace msmsim::cuda
