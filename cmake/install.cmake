# The command, the shared library with its header, find_package(msmsim), and the packages.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/msmsim)

install(TARGETS msmsim COMPONENT command)
install(TARGETS msmsim_shared EXPORT msmsim COMPONENT library INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE COMPONENT library)
install(EXPORT msmsim NAMESPACE msmsim:: FILE msmsim-config.cmake DESTINATION ${package_folder} COMPONENT library)
write_basic_package_version_file(msmsim-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/msmsim-config-version.cmake DESTINATION ${package_folder} COMPONENT library)

install(DIRECTORY ${MSMSIM_LICENCES} TYPE DOC COMPONENT command)
install(FILES README.md LICENSE TYPE DOC COMPONENT documents)
install(DIRECTORY docs examples TYPE DOC COMPONENT documents USE_SOURCE_PERMISSIONS)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The msmsim authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_PACKAGE_DESCRIPTION "The command msmsim, and its C++ library.")
include(CPack)
