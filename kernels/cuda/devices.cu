#include <future>

#include "kernels/cuda/engine.hpp"
#include "kernels/cuda/runtime.cuh"

namespace msmsim::cuda {
namespace {

// Halves the smallest normal number, which a build that flushes subnormals turns into 0.
__global__ void probe(float* value) { *value *= 0.5F; }

void try_device(int index) {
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
}

std::string driver_problem() {
  // The first drivers that run CUDA 12 and CUDA 13.
  constexpr int kToolkit = CUDART_VERSION / 1000;
  const std::string needed = kToolkit == 12   ? "driver 525 or later"
                             : kToolkit == 13 ? "driver 580 or later"
                                              : "a newer driver";
  int version = 0;
  if (cudaDriverGetVersion(&version) != cudaSuccess || version == 0) {
    return "no NVIDIA driver was found";
  }
  return "the NVIDIA driver is too old: it runs CUDA " + std::to_string(version / 1000) + "." +
         std::to_string(version % 1000 / 10) + ", and this build has CUDA " +
         std::to_string(kToolkit) + ", which needs " + needed;
}

}  // namespace

Inventory list_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  static_cast<void>(cudaGetLastError());  // or a later launch would report it again
  if (status == cudaErrorInsufficientDriver) return {{}, driver_problem()};
  if (status != cudaSuccess) return {{}, cudaGetErrorString(status)};
  Inventory inventory{{}, count == 0 ? "there is no CUDA device" : ""};
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp properties{};
    if (const cudaError_t error = cudaGetDeviceProperties(&properties, index);
        error != cudaSuccess) {
      inventory.problem = "GPU " + std::to_string(index) + ": " + cudaGetErrorString(error);
      continue;
    }
    inventory.devices.push_back({.index = index,
                                 .name = properties.name,
                                 .major = properties.major,
                                 .minor = properties.minor,
                                 .multiprocessors = properties.multiProcessorCount,
                                 .memory = properties.totalGlobalMem});
  }
  return inventory;
}

Inventory try_devices(Inventory listed) {
  std::erase_if(listed.devices, [&](const Device& device) {
    try {
      std::async(std::launch::async, try_device, device.index).get();
      return false;
    } catch (const std::runtime_error& error) {
      listed.problem = "GPU " + std::to_string(device.index) + ": " + error.what();
      return true;
    }
  });
  return listed;
}

}  // namespace msmsim::cuda
