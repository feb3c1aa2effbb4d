cmake_minimum_required(VERSION 3.22)
project(msmsim VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Simulates survival data from marginal structural models")

# Raised when a program that was linked to the shared library must be compiled again.
set(MSMSIM_SOVERSION 1)

option(MSMSIM_CUDA "Build the CUDA back end if the CUDA Toolkit is found" ON)
option(MSMSIM_TESTS "Build the tests" ON)
option(MSMSIM_BENCH "Build the benchmarks" ON)
option(MSMSIM_PYTHON "Build the Python module" OFF)
option(MSMSIM_SELF_CONTAINED "Link the pinned libraries and the C++ runtime in, for other machines" OFF)
option(MSMSIM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(MSMSIM_FUZZ "Build the fuzzers too, which needs MSMSIM_SANITIZE and Clang" OFF)
option(MSMSIM_WERROR "Treat C++ warnings and spilled CUDA registers as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# A fused multiply-add that the source did not ask for would change the data.
add_compile_options(
  "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-math-errno>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<PLATFORM_ID:Linux>>:-fno-semantic-interposition>"
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Werror=switch;-Wredundant-decls;-Wno-missing-field-initializers>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${MSMSIM_WERROR}>>:-Werror>")

include(GNUInstallDirs)
include(cmake/platforms.cmake)
include(cmake/groups.cmake)
if(MSMSIM_SANITIZE)
  include(cmake/sanitizers.cmake)
endif()
include(cmake/dependencies.cmake)
include(cmake/cuda.cmake)

add_subdirectory(kernels)
add_subdirectory(host)
if(MSMSIM_TESTS OR MSMSIM_BENCH)
  find_package(Boost QUIET)
  if(NOT Boost_FOUND AND MSMSIM_TESTS STREQUAL REQUIRED)
    set(MSMSIM_TESTS ON CACHE BOOL "Build the tests" FORCE)
    message(FATAL_ERROR "The tests need Boost's headers. Install libboost-dev, or unpack Boost "
                        "anywhere and name its folder in the variable BOOST_ROOT.")
  elseif(NOT Boost_FOUND)
    message(STATUS "msmsim: the tests and the benchmarks are left out, as they need Boost's headers")
    set(MSMSIM_TESTS OFF)
    set(MSMSIM_BENCH OFF)
  endif()
endif()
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
if(MSMSIM_PYTHON)
  add_subdirectory(bindings/python)
endif()
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()
