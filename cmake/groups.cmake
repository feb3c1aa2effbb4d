# Ways to compile less. Each can hide a missing include, so scripts/lint checks every file alone.
option(MSMSIM_UNITY "Compile the sources of each folder together, with precompiled headers" ON)
option(MSMSIM_CCACHE "Compile through ccache if it is installed" ON)

# A folder as one unit takes under half of the time. So two files of a folder cannot give one name
# to different private things.
function(msmsim_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MSMSIM_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(group ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

if(NOT MSMSIM_UNITY)
  set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
endif()
set(MSMSIM_COMMON_HEADERS <algorithm> <array> <cmath> <functional> <map> <memory>
    <optional> <set> <span> <string> <variant> <vector> <fmt/format.h> <fmt/ranges.h>)

# With paths taken from the root of the sources, the Python wheel and the R package reuse the objects
# of any build whose folder lies directly in its root.
find_program(MSMSIM_CCACHE_PROGRAM ccache)
if(MSMSIM_CCACHE AND MSMSIM_CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER
   AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
      CCACHE_SLOPPINESS=pch_defines,time_macros,locale ${MSMSIM_CCACHE_PROGRAM})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${CMAKE_CXX_COMPILER_LAUNCHER})
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fpch-preprocess>)
endif()
