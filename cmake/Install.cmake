# libplait and the core library with their headers, for find_package(plait) and for pkg-config.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/plait)
set_target_properties(plait_core PROPERTIES EXPORT_NAME core)
install(TARGETS plait plait_static plait_core EXPORT plait
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        ARCHIVE COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY core/include/plait shim/include/plait TYPE INCLUDE COMPONENT development)
install(EXPORT plait NAMESPACE plait:: FILE plait-targets.cmake DESTINATION ${package_dir}
        COMPONENT development)
install(EXPORT plait-compat NAMESPACE plait:: FILE compat-targets.cmake DESTINATION ${package_dir}
        COMPONENT compat)
write_basic_package_version_file(plait-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/plait-config.cmake ${PROJECT_BINARY_DIR}/plait-config-version.cmake
        DESTINATION ${package_dir} COMPONENT development)

# Relative to the .pc file, so that the tree may be installed under any prefix.
file(RELATIVE_PATH include_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/plait.pc.in plait.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/plait.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
        COMPONENT development)
