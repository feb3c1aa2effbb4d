cmake_minimum_required(VERSION 3.22)
project(msmsim VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Simulates survival data from marginal structural models")

option(MSMSIM_CUDA "Build the CUDA back end if the CUDA Toolkit is found" ON)
option(MSMSIM_TESTS "Build the tests" ON)
option(MSMSIM_BENCH "Build the benchmarks" ON)
option(MSMSIM_WERROR "Treat C++ warnings and spilled CUDA registers as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# A fused multiply-add that the source did not ask for would change the data.
add_compile_options(
  "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-math-errno;-fno-semantic-interposition>"
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wno-missing-field-initializers>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${MSMSIM_WERROR}>>:-Werror>")

find_package(Threads REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(tomlplusplus 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(Boost REQUIRED)
include(cmake/cuda.cmake)

add_subdirectory(kernels)
add_subdirectory(host)
if(MSMSIM_TESTS OR MSMSIM_BENCH)
  add_subdirectory(tests/reference)
endif()
if(MSMSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(MSMSIM_BENCH)
  add_subdirectory(bench)
endif()
