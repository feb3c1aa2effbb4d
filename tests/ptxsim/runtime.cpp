// A stand-in for the CUDA runtime library: synchronous devices with the limits of sm_75. The names
// and signatures are NVIDIA's. A call that is missing here fails to link.
#include <cuda_runtime_api.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <numeric>
#include <optional>
#include <utility>

#include "tests/ptxsim/simulator.hpp"
#include "tests/ptxsim/warp.hpp"

namespace ptxsim {
namespace {

constexpr int kDefaultShared = 48 * 1024, kMaxShared = 64 * 1024;

struct Binary {
  std::string_view image;
  std::optional<Module> parsed;

  const Module& module() {
    if (!parsed) {
      const std::size_t start = image.find("\n.version ");
      if (start == std::string_view::npos) {
        fail("the program holds no PTX: CMAKE_CUDA_ARCHITECTURES needs an entry without -real");
      }
      parsed = parse(image.substr(start));
    }
    return *parsed;
  }
};

struct Kernel {
  Binary* binary = nullptr;
  std::string name;
  const Function& function() const { return binary->module().functions.at(name); }
};

struct Runtime {
  std::mutex mutex;
  std::map<const void*, Kernel> kernels;
};

// Never destroyed, since programs register before main and free memory after it.
Runtime& runtime() {
  static auto* only = new Runtime;
  return *only;
}

// A stream or an event is the number of its device plus this, as a pointer that nobody follows.
constexpr std::uintptr_t kHandleBase = 0x100;

thread_local cudaError_t last_error = cudaSuccess;
thread_local int current_device = 0;
thread_local cudaLaunchConfig_t pending_launch;
thread_local std::vector<u64> slots_free_at;  // for the launches since this thread last waited

cudaError_t refuse(cudaError_t error) { return last_error = error; }

template <class T, class Value>
cudaError_t give(T* place, Value value) {
  *place = static_cast<T>(value);
  return cudaSuccess;
}

template <class Handle>
cudaError_t give_handle(Handle* handle) {
  return give(handle, reinterpret_cast<Handle>(kHandleBase + current_device));
}

bool is_of_current_device(const void* handle) {
  const auto number = reinterpret_cast<std::uintptr_t>(handle);
  return number < kHandleBase || number == kHandleBase + current_device;
}

void* host_view(const void* pointer, std::size_t size) {
  const auto address = reinterpret_cast<u64>(pointer);
  if (address < kGlobalTag) return const_cast<void*>(pointer);
  Region* region = memory().find(address, size);
  if (region == nullptr) fail("a copy or fill runs outside its device allocation");
  return region->at(address);
}

cudaError_t launch(const void* entry, dim3 grid, dim3 block, void** arguments, std::size_t shared,
                   cudaStream_t stream) {
  const std::lock_guard lock(runtime().mutex);
  const Kernel& kernel = runtime().kernels.at(entry);
  const Function& function = kernel.function();
  const u32 threads = block.x * block.y * block.z;
  if (!is_of_current_device(stream)) return refuse(cudaErrorInvalidResourceHandle);
  if (threads == 0 || grid.x == 0 || threads > function.max_threads) {
    return refuse(cudaErrorInvalidConfiguration);
  }
  if (shared + function.static_shared > kDefaultShared) return refuse(cudaErrorInvalidValue);
  is_faulty() = current_device == settings().faulty &&
                usage(current_device).launches >= settings().sound_launches;
  const std::vector<u64> blocks = run_kernel({kernel.binary->module(),
                                              function,
                                              {grid.x, grid.y, grid.z},
                                              {block.x, block.y, block.z},
                                              arguments,
                                              shared,
                                              current_device});
  const u64 issued = std::accumulate(blocks.begin(), blocks.end(), u64{0});
  slots_free_at.resize(kResidentBlocks * settings().multiprocessors);
  for (const u64 length : blocks) *std::ranges::min_element(slots_free_at) += length;
  ++usage(current_device).launches;
  usage(current_device).warp_instructions += issued;
  if (settings().stats) {
    std::fprintf(stderr,
                 "ptxsim: warp_instructions=%" PRIu64 " blocks=%u threads=%u kernel=%.100s\n",
                 issued, grid.x * grid.y * grid.z, threads, kernel.name.c_str());
  }
  return cudaSuccess;
}

}  // namespace
}  // namespace ptxsim

using namespace ptxsim;

// NOLINTBEGIN(bugprone-reserved-identifier,readability-*)
extern "C" {

// What nvcc's generated code calls.
void** __cudaRegisterFatBinary(void* wrapper) {
  constexpr std::size_t kHeaderBytes = 16;
  const char* image = static_cast<const char**>(wrapper)[1];
  static auto* binaries = new std::map<const char*, Binary>;
  Binary& binary =
      (*binaries)[image] = {{image, kHeaderBytes + reinterpret_cast<const u64*>(image)[1]}, {}};
  return reinterpret_cast<void**>(&binary);
}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
char __cudaInitModule(void**) { return 1; }
void __cudaRegisterVar(void**) {}
void __cudaRegisterFunction(void** binary, const char* entry, char*, const char* name) {
  runtime().kernels[entry] = {reinterpret_cast<Binary*>(binary), name};
}
unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  pending_launch = {grid, block, shared, stream, nullptr, 0};
  return 0;
}
cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                       cudaStream_t* stream) {
  *grid = pending_launch.gridDim;
  *block = pending_launch.blockDim;
  *shared = pending_launch.dynamicSmemBytes;
  return give(stream, pending_launch.stream);
}
cudaError_t __cudaGetKernel(const void** kernel, const void* entry) { return give(kernel, entry); }
cudaError_t __cudaLaunchKernel(const void* entry, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
  return launch(entry, grid, block, arguments, shared, stream);
}

// Kernels.
cudaError_t cudaLaunchKernel(const void* entry, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
  return launch(entry, grid, block, arguments, shared, stream);
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* entry,
                                void** arguments) {
  return launch(entry, config->gridDim, config->blockDim, arguments, config->dynamicSmemBytes,
                config->stream);
}
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* entry) {
  const std::lock_guard lock(runtime().mutex);
  const Kernel& kernel = runtime().kernels.at(entry);
  *attributes = {};
  attributes->ptxVersion = attributes->binaryVersion = kernel.binary->module().architecture;
  attributes->maxThreadsPerBlock = static_cast<int>(kernel.function().max_threads);
  return give(&attributes->sharedSizeBytes, kernel.function().static_shared);
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void*, int,
                                                                   size_t, unsigned) {
  return give(blocks, kResidentBlocks);
}

// Devices.
cudaError_t cudaDriverGetVersion(int* version) { return give(version, settings().driver); }
cudaError_t cudaGetDeviceCount(int* count) {
  if (settings().driver / 1000 < CUDART_VERSION / 1000) return refuse(cudaErrorInsufficientDriver);
  *count = settings().devices;
  return *count > 0 ? cudaSuccess : refuse(cudaErrorNoDevice);
}
cudaError_t cudaGetDevice(int* device) { return give(device, current_device); }
cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices) return refuse(cudaErrorInvalidDevice);
  if (device == settings().busy) return refuse(cudaErrorDevicesUnavailable);
  const std::lock_guard lock(runtime().mutex);
  usage(device).has_context = true;
  return give(&current_device, device);
}
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int) {
  *properties = {.name = "PTX simulator"};
  properties->major = 7;
  properties->minor = 5;
  properties->multiProcessorCount = settings().multiprocessors;
  return give(&properties->totalGlobalMem, settings().memory);
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int) {
  const std::map<cudaDeviceAttr, int> known{
      {cudaDevAttrComputeCapabilityMajor, 7},
      {cudaDevAttrComputeCapabilityMinor, 5},
      {cudaDevAttrMultiProcessorCount, settings().multiprocessors},
      {cudaDevAttrMaxGridDimX, INT32_MAX},
      {cudaDevAttrMaxSharedMemoryPerBlock, kDefaultShared},
      {cudaDevAttrMaxSharedMemoryPerBlockOptin, kMaxShared}};
  if (!known.contains(attribute)) fail("unsupported device attribute " + std::to_string(attribute));
  return give(value, known.at(attribute));
}

// Errors.
cudaError_t cudaPeekAtLastError() { return last_error; }
cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaSuccess: return "no error";
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorNoDevice: return "no CUDA-capable device is detected";
    case cudaErrorDevicesUnavailable: return "CUDA-capable device(s) is/are busy or unavailable";
    case cudaErrorInvalidResourceHandle: return "invalid resource handle";
    default: return "invalid argument";
  }
}
const char* cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }

// Memory.
cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  const std::lock_guard lock(runtime().mutex);
  *total = settings().memory;
  return give(free, *total - memory().used(current_device));
}
cudaError_t cudaMalloc(void** pointer, size_t size) {
  const std::lock_guard lock(runtime().mutex);
  if (size > settings().refuse_above || size + memory().used(current_device) > settings().memory) {
    ++usage(current_device).refusals;
    return refuse(cudaErrorMemoryAllocation);
  }
  Usage& used = usage(current_device);
  used.has_context = true;
  used.peak_memory = std::max(used.peak_memory, memory().used(current_device) + size);
  return give(pointer, reinterpret_cast<void*>(memory().allocate(size, current_device)));
}
cudaError_t cudaFree(void* pointer) {
  const std::lock_guard lock(runtime().mutex);
  usage(current_device).has_context = true;
  return memory().release(reinterpret_cast<u64>(pointer)) ? cudaSuccess
                                                          : refuse(cudaErrorInvalidValue);
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind, cudaStream_t) {
  const std::lock_guard lock(runtime().mutex);
  if (size > 0) std::memmove(host_view(to, size), host_view(from, size), size);
  return cudaSuccess;
}
cudaError_t cudaMemsetAsync(void* to, int byte, size_t size, cudaStream_t) {
  const std::lock_guard lock(runtime().mutex);
  if (size > 0) std::memset(host_view(to, size), byte, size);
  return cudaSuccess;
}

// Streams and events. All work is done by the time that its call returns.
cudaError_t cudaDeviceSynchronize() { return cudaSuccess; }
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) {
  return give_handle(stream);
}
cudaError_t cudaStreamDestroy(cudaStream_t) { return cudaSuccess; }
cudaError_t cudaStreamSynchronize(cudaStream_t) { return cudaSuccess; }
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned) { return give_handle(event); }
cudaError_t cudaEventDestroy(cudaEvent_t) { return cudaSuccess; }
cudaError_t cudaEventSynchronize(cudaEvent_t) {
  const std::lock_guard lock(runtime().mutex);
  if (!slots_free_at.empty()) usage(current_device).duration += std::ranges::max(slots_free_at);
  slots_free_at.clear();
  return cudaSuccess;
}
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return is_of_current_device(event) && is_of_current_device(stream)
             ? cudaSuccess
             : refuse(cudaErrorInvalidResourceHandle);
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-*)
