# Enables CUDA where a toolkit is found, and sets MSMSIM_HAS_CUDA. CMAKE_CUDA_* settings are kept.
set(MSMSIM_HAS_CUDA OFF)
function(msmsim_do_without_cuda level cause)
  if(MSMSIM_REQUIRE_CUDA)
    message(FATAL_ERROR "This build of msmsim must have CUDA, as MSMSIM_REQUIRE_CUDA is on, but ${cause}.")
  endif()
  message(${level} "msmsim: building for the CPU only, as ${cause}")
endfunction()

if(NOT MSMSIM_CUDA)
  msmsim_do_without_cuda(STATUS "MSMSIM_CUDA is off")
  return()
endif()
include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  msmsim_do_without_cuda(STATUS "no CUDA compiler was found")
  return()
endif()

if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  set(CMAKE_CUDA_ARCHITECTURES OFF CACHE STRING "GPUs to build for; OFF gives msmsim's own list")
endif()
enable_language(CUDA)
if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 12)
  msmsim_do_without_cuda(WARNING "the toolkit is older than CUDA 12")
  return()
endif()
set(MSMSIM_HAS_CUDA ON)

# The CUDA runtime and CUB are linked in. Toolkits keep their terms in different places.
set(toolkit ${CMAKE_CUDA_COMPILER_TOOLKIT_ROOT})
file(GLOB cuda_terms ${toolkit}/EULA.txt ${toolkit}/LICENSE /usr/share/doc/cuda-cudart-*/copyright
     /usr/share/licenses/cuda-cudart-*/LICENSE ${toolkit}/dist-info/nvidia_cuda_runtime-*/licenses/*)
if(MSMSIM_CUDA_LICENCE)
  set(cuda_terms ${MSMSIM_CUDA_LICENCE})
endif()
if(cuda_terms OR MSMSIM_SELF_CONTAINED)
  msmsim_carry_licence(cuda ${cuda_terms})
endif()

# CMake before 3.25.2 does not know how to ask nvcc for C++20.
set(CMAKE_CUDA_STANDARD_DEFAULT "")
add_compile_options(
  "$<$<COMPILE_LANGUAGE:CUDA>:-std=c++20;-fmad=false;--Werror=all-warnings>"
  "$<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-Wall,-Wextra,-Werror,-ffp-contract=off>")
# The simulator reads the PTX out of the program.
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:-no-compress>")

# Every card's code comes from the one PTX that the simulator tests, and newer cards compile that
# PTX themselves. CMAKE_CUDA_ARCHITECTURES cannot say this.
if(NOT CMAKE_CUDA_ARCHITECTURES)
  set(cards sm_75,sm_80,sm_86,sm_89,sm_90)
  if(CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 12.8)
    string(APPEND cards ,sm_100,sm_120)
  endif()
  if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 13)
    set(MSMSIM_CUDA_CODE -arch=compute_70 -code=sm_70,${cards},compute_70 -Wno-deprecated-gpu-targets)
  else()
    set(MSMSIM_CUDA_CODE -arch=compute_75 -code=${cards},compute_75)
  endif()
endif()

# cuRAND's documented interface keeps a state, which a kernel whose numbers are addressed has no
# registers for. The function behind it is not documented, so msmsim's own Philox stands in if it goes.
find_file(MSMSIM_PHILOX_HEADER curand_philox4x32_x.h PATHS ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES} NO_DEFAULT_PATH)
set(philox "")
if(MSMSIM_PHILOX_HEADER)
  file(STRINGS ${MSMSIM_PHILOX_HEADER} philox REGEX "uint4 curand_Philox4x32_10\\( *uint4 [a-z]+, *uint2 ")
endif()
if(philox)
  add_compile_definitions($<$<COMPILE_LANGUAGE:CUDA>:MSMSIM_CURAND_PHILOX>)
else()
  message(STATUS "msmsim: cuRAND has no curand_Philox4x32_10, so the kernels use their own Philox")
endif()
