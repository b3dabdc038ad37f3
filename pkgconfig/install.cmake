# Install rules and CPack. No installed file names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/yeefem)

# The way up from the .pc file is one step longer in a multiarch folder.
file(RELATIVE_PATH up ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_prefix "\${pcfiledir}/${up}")
cmake_path(APPEND pc_libdir "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND pc_includedir "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})

function(yeefem_install_libraries name file)
    string(REPLACE - _ target ${file})
    install(TARGETS ${target} ${target}_static EXPORT ${name}-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(EXPORT ${name}-targets NAMESPACE yeefem:: DESTINATION ${package_dir})
    configure_file(pkgconfig/${file}.pc.in ${file}.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/${file}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

yeefem_install_libraries(yeefem yeefem)
install(DIRECTORY include/yeefem TYPE INCLUDE PATTERN mpi.h EXCLUDE)
if(TARGET yeefem_mpi)
    yeefem_install_libraries(mpi yeefem-mpi)
    install(FILES include/yeefem/mpi.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/yeefem)
endif()

write_basic_package_version_file(yeefem-config-version.cmake
    VERSION ${YEEFEM_VERSION} COMPATIBILITY SameMajorVersion)
install(FILES pkgconfig/yeefem-config.cmake pkgconfig/probe.cmake
    ${PROJECT_BINARY_DIR}/yeefem-config-version.cmake DESTINATION ${package_dir})
install(FILES LICENSE README.md CHANGELOG.md TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR TGZ DEB)
    set(CPACK_PACKAGE_VERSION ${YEEFEM_VERSION})
    set(CPACK_PACKAGE_CONTACT "The yeefem authors" CACHE STRING "Maintainer of the .deb")
    set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION libs)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
    string(CONCAT CPACK_DEBIAN_PACKAGE_DESCRIPTION
        "Shared and static libraries, headers, and the pkg-config and CMake files\n"
        "of a C library for time-domain electromagnetics by a Yee-like scheme.")
    set(CPACK_SOURCE_GENERATOR TGZ)
    set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/build[^/]*/" "_cache/")
    include(CPack)
endif()
