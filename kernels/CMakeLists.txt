add_library(msmsim_cpu STATIC
  evaluate.cpp fused.cpp cpu/chances.cpp cpu/engine.cpp cpu/failing_ranks.cpp cpu/machine.cpp
  cpu/matches.cpp cpu/pack_rows.cpp cpu/probe.cpp cpu/ranking.cpp cpu/regression.cpp
  cpu/replacement.cpp cpu/sorting.cpp)
target_include_directories(msmsim_cpu PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(msmsim_cpu PUBLIC hwy::hwy Threads::Threads)
# The lane types are structs, which vectors of unknown size cannot be part of. SSSE3 has no fused
# multiply-add, so it would be no faster than the scalar target that takes its place.
target_compile_definitions(msmsim_cpu PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

if(MSMSIM_HAS_CUDA)
  add_library(msmsim_cuda STATIC cuda/cohort_kernel.cu cuda/devices.cu cuda/engine.cu cuda/schedule.cpp)
  target_compile_options(msmsim_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${MSMSIM_CUDA_CODE}>")
  if(MSMSIM_WERROR)
    target_compile_options(msmsim_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-Xptxas=--warn-on-spills>)
  endif()
else()
  add_library(msmsim_cuda STATIC cuda/absent.cpp)
endif()
target_include_directories(msmsim_cuda PUBLIC ${PROJECT_SOURCE_DIR})

if(MSMSIM_SANITIZE)
  # Instrumented, the kernels would take many minutes to compile. So the targets below AVX2 are left
  # out, as are the checks that take the address of every vector. AddressSanitizer sees each access.
  target_compile_options(msmsim_cpu PRIVATE
    -fno-sanitize=null,alignment,object-size,vptr -fno-sanitize-address-use-after-scope)
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    target_compile_options(msmsim_cpu PRIVATE -march=haswell -maes)
    # It defines what the host needs where the instruction is not assumed.
    set_source_files_properties(fused.cpp PROPERTIES COMPILE_OPTIONS -mno-fma)
  endif()
endif()
