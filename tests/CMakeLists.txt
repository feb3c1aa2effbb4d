find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

add_library(msmsim_test_support STATIC support/simulate.cpp support/statistics.cpp
                                       support/survival.cpp)
target_compile_definitions(msmsim_test_support PUBLIC MSMSIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(msmsim_test_support PUBLIC
  msmsim_library msmsim_reference GTest::gmock_main Boost::headers ZLIB::ZLIB)
# The time of the tests is in the library, so their own code is compiled for a quick build.
target_compile_options(msmsim_test_support PUBLIC -Og)
target_precompile_headers(msmsim_test_support PRIVATE <gmock/gmock.h> <fmt/format.h> <cmath> <random>)

file(GLOB cpu_tests CONFIGURE_DEPENDS kernels/*.cpp model/*.cpp run/*.cpp)
add_executable(msmsim-tests ${cpu_tests})
target_link_libraries(msmsim-tests PRIVATE msmsim_test_support)
target_precompile_headers(msmsim-tests PRIVATE <gmock/gmock.h> <fmt/format.h> <cmath> <random>)
gtest_discover_tests(msmsim-tests DISCOVERY_MODE PRE_TEST)

add_test(NAME command_line COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/cli/test_commands.py)
set_tests_properties(command_line PROPERTIES ENVIRONMENT MSMSIM_BUILD=${PROJECT_BINARY_DIR})

if(MSMSIM_HAS_CUDA)
  add_subdirectory(ptxsim)
  add_executable(msmsim-simulated)
  target_link_libraries(msmsim-simulated PRIVATE msmsim_commands)
  msmsim_simulate_cuda(msmsim-simulated)

  add_library(msmsim_gpu_suite OBJECT gpu/same_bytes_test.cpp)
  target_link_libraries(msmsim_gpu_suite PUBLIC msmsim_test_support)
  add_executable(msmsim-gpu-tests)
  target_link_libraries(msmsim-gpu-tests PRIVATE msmsim_gpu_suite)
  add_executable(msmsim-simulated-tests gpu/devices_test.cpp)
  target_link_libraries(msmsim-simulated-tests PRIVATE msmsim_gpu_suite)
  msmsim_simulate_cuda(msmsim-simulated-tests)

  add_test(NAME gpu.same_bytes COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/gpu/run_suite.sh ${PROJECT_BINARY_DIR} 0)
  add_test(NAME gpu.same_bytes_reversed COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/gpu/run_suite.sh ${PROJECT_BINARY_DIR} 1)
  add_test(NAME gpu.devices COMMAND msmsim-simulated-tests --gtest_filter=Devices.*)
endif()
