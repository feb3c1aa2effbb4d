# The layers of host/. Each is a folder and a target, and may include only those declared before it.
# scripts/check_layers.py reads their order from host/CMakeLists.txt.

set(MSMSIM_COLD $<$<CONFIG:Release>:-Og>)
if(MSMSIM_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # Its -Og is -O1, which takes 1.7 times as long on instrumented code. It would refuse the
  # precompiled headers for their other __OPTIMIZE__.
  set(MSMSIM_COLD -O0 -Wp,-fno-validate-pch)
endif()
set(MSMSIM_HOT $<$<CONFIG:Release>:-O2>)

# msmsim_layer(FOLDER [COLD] [FUZZED] [USES library...] [APART source...])
#   COLD    No run spends its time here, so it is compiled for a quick build.
#   FUZZED  It reads input, so it guides the fuzzers.
#   APART   These include a slow header that the rest of the folder does without.
function(msmsim_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "COLD;FUZZED" "" "USES;APART")
  string(REPLACE / _ target msmsim_${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  target_link_libraries(${target} PUBLIC ${layer_below} PRIVATE ${layer_USES})
  set(layer_below ${target} PARENT_SCOPE)

  msmsim_compile_by_folder(${target})
  foreach(source IN LISTS layer_APART)
    set_source_files_properties(${folder}/${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endforeach()
  if(layer_COLD)
    target_compile_options(${target} PRIVATE ${MSMSIM_COLD})
  endif()
  set(kind plain)
  if(layer_FUZZED AND MSMSIM_FUZZ)
    set(kind fuzzed)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
  # The first layer of each kind precompiles the headers for the rest.
  if(NOT first_${kind}_layer)
    target_precompile_headers(${target} PRIVATE ${MSMSIM_COMMON_HEADERS})
    set(first_${kind}_layer ${target} PARENT_SCOPE)
  elseif(MSMSIM_UNITY)
    target_precompile_headers(${target} REUSE_FROM ${first_${kind}_layer})
  endif()
endfunction()
