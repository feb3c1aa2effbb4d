add_library(ptxsim OBJECT access.cpp arithmetic.cpp collectives.cpp memory.cpp parse.cpp runtime.cpp
                          simulator.cpp warp.cpp)
target_include_directories(ptxsim PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(ptxsim SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
# The tests run where they are built, and vector instructions make them several times as fast.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native MSMSIM_HAS_MARCH_NATIVE)
set_source_files_properties(arithmetic.cpp PROPERTIES
  COMPILE_OPTIONS "-O3;$<$<BOOL:${MSMSIM_HAS_MARCH_NATIVE}>:-march=native>")

# Makes a program run its kernels under the simulator.
function(msmsim_simulate_cuda target)
  target_link_libraries(${target} PRIVATE ptxsim)
  set_target_properties(${target} PROPERTIES CUDA_RUNTIME_LIBRARY None)
endfunction()

add_executable(ptxsim-tests simulator_test.cu)
set_target_properties(ptxsim-tests PROPERTIES CUDA_ARCHITECTURES 75-virtual)
target_link_libraries(ptxsim-tests PRIVATE GTest::gmock_main)
msmsim_simulate_cuda(ptxsim-tests)
add_test(NAME gpu.simulator COMMAND ptxsim-tests)
