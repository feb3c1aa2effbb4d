include(${PROJECT_SOURCE_DIR}/cmake/layers.cmake)

add_library(msmsim_foundation INTERFACE)
target_include_directories(msmsim_foundation INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(msmsim_foundation INTERFACE msmsim_cpu msmsim_cuda fmt::fmt)
set(layer_below msmsim_foundation)

# From the lowest up.
set(json nlohmann_json::nlohmann_json)
msmsim_layer(platform)
msmsim_layer(base USES ZLIB::ZLIB FastFloat::fast_float)
msmsim_layer(io/text FUZZED USES tomlplusplus::tomlplusplus ${json} ZLIB::ZLIB APART toml_table.cpp json.cpp)
msmsim_layer(io/tables FUZZED)
msmsim_layer(formula FUZZED)
msmsim_layer(model FUZZED)
msmsim_layer(model/parse FUZZED)
msmsim_layer(compile FUZZED)
msmsim_layer(sample/paths)
msmsim_layer(sample/hazards)
msmsim_layer(sample/histories)
msmsim_layer(sample/tables)
msmsim_layer(sample/quantiles)
msmsim_layer(sample/predictions)
msmsim_layer(sample/simulation)
msmsim_layer(output COLD USES ${json} APART extra_columns.cpp layout.cpp recorded_batch.cpp rows.cpp)
msmsim_layer(fit/plan FUZZED)
msmsim_layer(fit/data FUZZED)
msmsim_layer(fit/regression USES Eigen3::Eigen APART newton.cpp)
msmsim_layer(fit/estimators)
msmsim_layer(fit/own COLD USES ${json})
msmsim_layer(tasks/verify)
msmsim_layer(tasks/truth)
msmsim_layer(tasks/calibrate USES Eigen3::Eigen APART search.cpp)
msmsim_layer(tasks/study/file COLD)
msmsim_layer(tasks/study COLD USES ${json})
msmsim_layer(report/model COLD)
msmsim_layer(report COLD)
msmsim_layer(api COLD)
msmsim_layer(cli COLD USES CLI11::CLI11 APART command_line.cpp)

set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS MSMSIM_VERSION="${PROJECT_VERSION}")
# Its loops are short and of unknown length, and -O3 makes a resample 2% faster.
target_compile_options(msmsim_fit_regression PRIVATE $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${MSMSIM_SANITIZE}>>>:-O3>)
# The exceptions to their layers: hot files in a cold one, and the other way round.
set_source_files_properties(output/extra_columns.cpp output/layout.cpp output/recorded_batch.cpp output/rows.cpp
  PROPERTIES COMPILE_OPTIONS ${MSMSIM_HOT})
set_source_files_properties(io/text/json.cpp tasks/calibrate/search.cpp PROPERTIES COMPILE_OPTIONS "${MSMSIM_COLD}")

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
target_include_directories(msmsim_io_text PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# The shared library exports the public interface, and nothing else.
set_target_properties(msmsim_api PROPERTIES CXX_VISIBILITY_PRESET hidden DISABLE_PRECOMPILE_HEADERS ON)
add_library(msmsim_shared SHARED $<TARGET_OBJECTS:msmsim_api>)
target_link_libraries(msmsim_shared PRIVATE msmsim_report)
target_link_options(msmsim_shared PRIVATE ${MSMSIM_HIDE_LIBRARIES})
target_compile_features(msmsim_shared INTERFACE cxx_std_17)
set_target_properties(msmsim_shared PROPERTIES
  OUTPUT_NAME msmsim EXPORT_NAME msmsim VERSION ${MSMSIM_SOVERSION}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
  SOVERSION ${MSMSIM_SOVERSION})

add_library(msmsim_main OBJECT cli/main.cpp)
target_link_libraries(msmsim_main PUBLIC msmsim_cli)
add_executable(msmsim)
target_link_libraries(msmsim PRIVATE msmsim_main)
