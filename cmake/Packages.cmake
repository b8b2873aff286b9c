# Debian packages, by `cpack`: plait, plait-dev, and the drop-in as plait-usrsctp.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Plait maintainers")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME plait)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION net)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The library, the preload library and the plait command.")
file(WRITE ${PROJECT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/triggers)

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME plait-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS "plait (= ${PROJECT_VERSION}), libssl-dev")
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION "Headers, archives, and files for CMake and pkg-config.")

set(CPACK_DEBIAN_COMPAT_PACKAGE_NAME plait-usrsctp)
set(CPACK_DEBIAN_COMPAT_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_COMPAT_PACKAGE_SUGGESTS plait-dev)
set(CPACK_DEBIAN_COMPAT_DESCRIPTION "The drop-in replacement for usrsctp, in a folder of its own.")

foreach(component IN ITEMS runtime development compat)
  string(TOUPPER ${component} name)
  install(FILES LICENSE RENAME copyright COMPONENT ${component}
          DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/${CPACK_DEBIAN_${name}_PACKAGE_NAME})
endforeach()
include(CPack)
