msmsim_library(GTest::gmock_main googletest FIND GTest
               HEADERS googletest googletest/include googlemock googlemock/include
               SOURCES googletest/src/gtest-all.cc googlemock/src/gmock-all.cc googlemock/src/gmock_main.cc)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(msmsim_test_support STATIC ${support})
target_compile_definitions(msmsim_test_support PUBLIC MSMSIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(msmsim_test_support PUBLIC
  msmsim_api msmsim_reference GTest::gmock_main Boost::headers ZLIB::ZLIB)
# The time of the tests is in the library, so their own code is compiled for a quick build.
target_compile_options(msmsim_test_support PUBLIC -Og)
msmsim_compile_by_folder(msmsim_test_support)
target_precompile_headers(msmsim_test_support PRIVATE ${MSMSIM_COMMON_HEADERS} <gmock/gmock.h>)

# msmsim_test_library(TARGET SOURCE...): tests, to be linked into a program.
function(msmsim_test_library target)
  add_library(${target} OBJECT ${ARGN})
  target_link_libraries(${target} PUBLIC msmsim_test_support)
  if(MSMSIM_UNITY)
    target_precompile_headers(${target} REUSE_FROM msmsim_test_support)
  endif()
endfunction()

# A folder for each layer of host/, and one for the kernels.
set(layers platform base io formula model compile sample output fit tasks report api kernels)
list(TRANSFORM layers APPEND /*.cpp)
file(GLOB cpu_tests CONFIGURE_DEPENDS ${layers})
msmsim_test_library(msmsim_cpu_suite ${cpu_tests})
msmsim_compile_by_folder(msmsim_cpu_suite)
add_executable(msmsim-tests)
target_link_libraries(msmsim-tests PRIVATE msmsim_cpu_suite msmsim_fuzz_targets)
gtest_discover_tests(msmsim-tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
add_subdirectory(fuzz)

# Those that depend on the processor, the compiler or the system, and are quick enough to emulate.
file(GLOB platform_tests CONFIGURE_DEPENDS platform/arithmetic_test.cpp base/*.cpp io/*.cpp formula/*.cpp output/*.cpp)
msmsim_test_library(msmsim_platform_suite ${platform_tests} fit/invariance_test.cpp api/requests_test.cpp
  kernels/maths_test.cpp kernels/random_test.cpp model/parse_test.cpp
  sample/fault_test.cpp sample/reproducibility_test.cpp kernels/sorting_test.cpp)
msmsim_compile_by_folder(msmsim_platform_suite)
add_executable(msmsim-platform-tests)
target_link_libraries(msmsim-platform-tests PRIVATE msmsim_platform_suite msmsim_fuzz_targets)
set_target_properties(msmsim_platform_suite msmsim-platform-tests PROPERTIES EXCLUDE_FROM_ALL ON)
add_subdirectory(platform)

file(GLOB command_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file IN LISTS command_tests)
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ cli. name ${name})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${file})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "MSMSIM_BUILD=${PROJECT_BINARY_DIR};MSMSIM_SANITIZE=${MSMSIM_SANITIZE}")
endforeach()

add_test(NAME scripts.layers COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/scripts/test_layers.py)
add_test(NAME scripts.version COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/scripts/test_version.py)
add_test(NAME r.same_fits COMMAND Rscript ${CMAKE_CURRENT_SOURCE_DIR}/r/compare_fits.R
                                  $<TARGET_FILE:msmsim> ${PROJECT_SOURCE_DIR}/examples)
add_test(NAME r.same_options COMMAND Rscript ${CMAKE_CURRENT_SOURCE_DIR}/r/compare_options.R
                                     $<TARGET_FILE:msmsim> ${PROJECT_SOURCE_DIR}/examples)
add_test(NAME r.same_endpoints COMMAND Rscript ${CMAKE_CURRENT_SOURCE_DIR}/r/compare_endpoints.R $<TARGET_FILE:msmsim>)
add_test(NAME r.real_data COMMAND Rscript ${CMAKE_CURRENT_SOURCE_DIR}/r/real_data.R $<TARGET_FILE:msmsim>)

if(MSMSIM_HAS_CUDA)
  add_subdirectory(ptxsim)
  add_executable(msmsim-simulated)
  target_link_libraries(msmsim-simulated PRIVATE msmsim_main)
  msmsim_simulate_cuda(msmsim-simulated)

  msmsim_test_library(msmsim_gpu_suite gpu/same_bytes_test.cpp)
  msmsim_test_library(msmsim_devices_suite gpu/devices_test.cpp)
  target_include_directories(msmsim_devices_suite SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
  add_executable(msmsim-gpu-tests)
  target_link_libraries(msmsim-gpu-tests PRIVATE msmsim_gpu_suite)
  add_executable(msmsim-simulated-tests)
  target_link_libraries(msmsim-simulated-tests PRIVATE msmsim_gpu_suite msmsim_devices_suite)
  msmsim_simulate_cuda(msmsim-simulated-tests)

  add_test(NAME gpu.same_bytes COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/gpu/run_suite.sh ${PROJECT_BINARY_DIR} 0)
  add_test(NAME gpu.same_bytes_reversed COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/gpu/run_suite.sh ${PROJECT_BINARY_DIR} 1)
  add_test(NAME gpu.devices COMMAND msmsim-simulated-tests --gtest_filter=Devices.*)
endif()
