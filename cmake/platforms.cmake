# What differs between systems and compilers.
if(MSVC)
  message(FATAL_ERROR "msmsim needs GCC or Clang. On Windows, use MinGW-w64, as in MSYS2 or Rtools.")
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
  message(FATAL_ERROR "msmsim needs GCC 11 or later, and ${CMAKE_CXX_COMPILER} is "
                      "${CMAKE_CXX_COMPILER_VERSION}. Name a newer one in CXX, and delete the build folder.")
endif()

if(MINGW)
  # A deeply nested formula needs the stack that Linux gives.
  add_link_options(LINKER:--stack,8388608)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC cannot align the stack for AVX on Windows, and would crash where it saves a vector.
    add_compile_options(-Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
  endif()
endif()

if(MSMSIM_SELF_CONTAINED AND NOT APPLE)
  add_link_options($<$<CONFIG:Release>:-s>)
endif()
if(MSMSIM_SELF_CONTAINED AND MINGW)
  add_link_options(-static)
elseif(MSMSIM_SELF_CONTAINED AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_link_options(-static-libstdc++ -static-libgcc)
endif()

# A shared library then exports nothing of the static ones in it.
include(CheckLinkerFlag)
check_linker_flag(CXX LINKER:--exclude-libs,ALL MSMSIM_CAN_EXCLUDE_LIBS)
if(MSMSIM_CAN_EXCLUDE_LIBS)
  set(MSMSIM_HIDE_LIBRARIES LINKER:--exclude-libs,ALL)
else()
  set(CMAKE_CXX_VISIBILITY_PRESET hidden)
  set(CMAKE_C_VISIBILITY_PRESET hidden)
endif()
