add_library(msmsim_reference STATIC endpoints.cpp paper.cpp)
target_include_directories(msmsim_reference PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(msmsim_reference PRIVATE Boost::headers)
if(MSMSIM_SANITIZE)
  # It is no part of msmsim, and its tests would take four times as long.
  target_compile_options(msmsim_reference PRIVATE -O2 -fno-sanitize=all)
endif()
