add_library(msmsim_fuzz_targets STATIC targets.cpp)
target_link_libraries(msmsim_fuzz_targets PUBLIC msmsim_library)

if(MSMSIM_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # Only the host's code is guided: to follow the kernels' branches would slow the tests for nothing.
  target_compile_options(msmsim_library PRIVATE -fsanitize=fuzzer-no-link)
  foreach(name formula data)
    add_executable(msmsim-fuzz-${name} main.cpp)
    target_compile_definitions(msmsim-fuzz-${name} PRIVATE MSMSIM_FUZZ_TARGET=try_${name})
    target_link_libraries(msmsim-fuzz-${name} PRIVATE msmsim_fuzz_targets)
    target_link_options(msmsim-fuzz-${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()
