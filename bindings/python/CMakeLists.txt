find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# nanobind uses stderr, which neither the stable interface nor libc++ declares for it.
add_compile_options(-Wno-redundant-decls "SHELL:-include cstdio")
# Before 3.12, Python's headers define this for MSVC alone. Without it they take a digit of an int
# for 15 bits, and nanobind would read 1000000 as 16960.
if(MINGW AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  add_compile_definitions(MS_WIN64=)
endif()
# From Python 3.12 on, one wheel serves every later version.
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE msmsim_api)
target_link_options(_core PRIVATE ${MSMSIM_HIDE_LIBRARIES})

if(SKBUILD)
  msmsim_carry_licence(nanobind ${nanobind_ROOT}/../../nanobind-*/licenses/LICENSE ${nanobind_ROOT}/../../nanobind-*/LICENSE)
  install(TARGETS _core LIBRARY DESTINATION msmsim)
  install(TARGETS msmsim RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(DIRECTORY ${MSMSIM_LICENCES}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
endif()
