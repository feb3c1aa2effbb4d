# `msmsim init` carries the examples, so that it needs no checkout.
file(GLOB example_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.toml ${PROJECT_SOURCE_DIR}/examples/*.csv)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example_files})
set(example_list "")
foreach(file IN LISTS example_files)
  get_filename_component(name ${file} NAME)
  string(REPLACE .toml "" name ${name})
  file(READ ${file} text)
  string(APPEND example_list "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "@example_list@" @ONLY)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS base/*.cpp io/*.cpp formula/*.cpp model/*.cpp
     compile/*.cpp sample/*.cpp output/*.cpp fit/*.cpp tasks/*.cpp report/*.cpp api/options.cpp)
add_library(msmsim_library STATIC ${library_sources})
set_target_properties(msmsim_library PROPERTIES OUTPUT_NAME msmsim)
set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS MSMSIM_VERSION="${PROJECT_VERSION}")
target_include_directories(msmsim_library PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(msmsim_library
  PUBLIC msmsim_cpu msmsim_cuda fmt::fmt
  PRIVATE hwy::hwy_contrib tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json ZLIB::ZLIB
          Boost::headers Eigen3::Eigen ${MSMSIM_LIBMD})
# Each of these includes a slow header that the others do without.
set_source_files_properties(fit/regression/newton.cpp io/toml_table.cpp tasks/calibrate/search.cpp
  tasks/verify/tails.cpp base/version.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
msmsim_compile_by_folder(msmsim_library)

# The public interface. The shared library exports nothing else.
add_library(msmsim_api OBJECT api/api.cpp api/frames.cpp)
target_include_directories(msmsim_api PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(msmsim_api PUBLIC msmsim_library)
set_target_properties(msmsim_api PROPERTIES CXX_VISIBILITY_PRESET hidden)
msmsim_compile_by_folder(msmsim_api)

add_library(msmsim_shared SHARED)
target_link_libraries(msmsim_shared PRIVATE msmsim_api)
target_link_options(msmsim_shared PRIVATE LINKER:--exclude-libs,ALL)
target_compile_features(msmsim_shared INTERFACE cxx_std_17)
set_target_properties(msmsim_shared PROPERTIES
  OUTPUT_NAME msmsim EXPORT_NAME msmsim VERSION ${PROJECT_VERSION} SOVERSION ${MSMSIM_SOVERSION})

add_library(msmsim_cli STATIC cli/command_line.cpp cli/options.cpp cli/progress.cpp)
target_link_libraries(msmsim_cli PUBLIC msmsim_library PRIVATE CLI11::CLI11)
# It runs once, and takes long to optimise.
set_source_files_properties(cli/command_line.cpp PROPERTIES COMPILE_OPTIONS -Og SKIP_UNITY_BUILD_INCLUSION ON)
msmsim_compile_by_folder(msmsim_cli)

add_library(msmsim_commands OBJECT
  cli/main.cpp cli/calibrate.cpp cli/check.cpp cli/devices.cpp cli/fit.cpp cli/init.cpp cli/merge.cpp
  cli/simulate.cpp cli/study.cpp cli/truth.cpp cli/verify.cpp)
target_link_libraries(msmsim_commands PUBLIC msmsim_cli)
msmsim_compile_by_folder(msmsim_commands)

add_executable(msmsim)
target_link_libraries(msmsim PRIVATE msmsim_commands)
