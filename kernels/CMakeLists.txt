add_library(msmsim_cpu STATIC
  evaluate.cpp cpu/engine.cpp cpu/failures.cpp cpu/machine.cpp cpu/matches.cpp cpu/ranking.cpp
  cpu/regression.cpp)
target_include_directories(msmsim_cpu PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(msmsim_cpu PUBLIC hwy::hwy Threads::Threads)
# The lane types are structs, which vectors of unknown size cannot be part of. SSSE3 has no fused
# multiply-add, so it would be no faster than the scalar target that takes its place.
target_compile_definitions(msmsim_cpu PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

if(MSMSIM_HAS_CUDA)
  add_library(msmsim_cuda STATIC cuda/cohort_kernel.cu cuda/devices.cu cuda/engine.cu)
  target_compile_options(msmsim_cuda PRIVATE ${MSMSIM_CUDA_CODE})
  if(MSMSIM_WERROR)
    target_compile_options(msmsim_cuda PRIVATE -Xptxas=--warn-on-spills)
  endif()
else()
  add_library(msmsim_cuda STATIC cuda/absent.cpp)
endif()
target_include_directories(msmsim_cuda PUBLIC ${PROJECT_SOURCE_DIR})
