# The layers of host/. Each is a folder and a target, and may include only those declared before it.
# scripts/check_layers.py reads their order from host/CMakeLists.txt.

# msmsim_layer(FOLDER [USES private libraries] [APART sources kept out of the unity build])
function(msmsim_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;APART")
  string(REPLACE / _ target msmsim_${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  target_link_libraries(${target} PUBLIC ${layer_below} PRIVATE ${layer_USES})
  foreach(source IN LISTS layer_APART)
    set_source_files_properties(${folder}/${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endforeach()
  if(MSMSIM_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang AND folder MATCHES "^(io|formula|model|compile|fit/data)$")
    # The fuzzers are guided by the code that reads input. Any more would slow the tests for nothing.
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
  msmsim_compile_by_folder(${target})
  set(layer_below ${target} PARENT_SCOPE)
endfunction()
