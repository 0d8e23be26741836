# cmake --install: the libraries, the headers, the program, the CMake package and chorda.pc.

include(CMakePackageConfigHelpers)

set(pc_private "")

# The RPATH keeps the OpenMP build of OpenBLAS ahead of the system's default.
set_target_properties(chorda_shared chorda_cli chorda_csdp chorda_sdpa PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS chorda_shared EXPORT chorda INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(CHORDA_STATIC)
    install(TARGETS chorda_static EXPORT chorda INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    get_target_property(pc_private chorda_static INTERFACE_LINK_LIBRARIES)
endif()
install(TARGETS chorda_cli chorda_csdp chorda_sdpa)
if(TARGET chorda_mpi)
    set_target_properties(chorda_mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS chorda_mpi)
endif()
install(DIRECTORY include/chorda TYPE INCLUDE)
install(FILES LICENSE TYPE DOC RENAME copyright)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/chorda)
install(EXPORT chorda NAMESPACE chorda:: FILE chordaTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(chordaConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/chordaConfig.cmake ${PROJECT_BINARY_DIR}/chordaConfigVersion.cmake DESTINATION ${package_folder})

# chorda.pc finds everything from its own folder, so the prefix may be chosen late, or moved.
file(RELATIVE_PATH pc_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_prefix ${pc_prefix})
file(RELATIVE_PATH pc_libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM pc_private PREPEND -l REGEX "^[^/]")
list(JOIN pc_private " " pc_private)
configure_file(cmake/chorda.pc.in chorda.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/chorda.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
