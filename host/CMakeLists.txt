# `msmsim init` carries the examples, so that it needs no checkout.
file(GLOB example_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example_files})
set(example_list "")
foreach(file IN LISTS example_files)
  get_filename_component(name ${file} NAME_WLE)
  file(READ ${file} text)
  string(APPEND example_list "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "@example_list@" @ONLY)

file(GLOB library_sources CONFIGURE_DEPENDS *.cpp analysis/*.cpp io/*.cpp model/*.cpp report/*.cpp
     run/*.cpp study/*.cpp verify/*.cpp)
add_library(msmsim_library STATIC ${library_sources})
set_target_properties(msmsim_library PROPERTIES OUTPUT_NAME msmsim)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS MSMSIM_VERSION="${PROJECT_VERSION}")
target_include_directories(msmsim_library PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(msmsim_library
  PUBLIC msmsim_cpu msmsim_cuda fmt::fmt
  PRIVATE hwy::hwy_contrib tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json ZLIB::ZLIB
          Boost::headers Eigen3::Eigen)
target_precompile_headers(msmsim_library PRIVATE
  <fmt/format.h> <algorithm> <cmath> <functional> <map> <memory> <optional> <set> <span> <vector>)

add_library(msmsim_cli STATIC
  cli/command_line.cpp cli/interrupt.cpp cli/options.cpp cli/progress.cpp cli/summary.cpp)
target_link_libraries(msmsim_cli PUBLIC msmsim_library PRIVATE CLI11::CLI11)

add_library(msmsim_commands OBJECT
  cli/main.cpp cli/check.cpp cli/devices.cpp cli/fit.cpp cli/init.cpp cli/merge.cpp cli/simulate.cpp
  cli/study.cpp cli/verify.cpp)
target_link_libraries(msmsim_commands PUBLIC msmsim_cli)

add_executable(msmsim)
target_link_libraries(msmsim PRIVATE msmsim_commands)
