# libplait-preload.so, which has a folder of its own since nothing is to be linked with it.
include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ features.h PLAIT_HAS_GLIBC)
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux OR NOT PLAIT_HAS_GLIBC)
  message(STATUS "Skipping the preload library: it needs Linux and the GNU C library")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(plait_preload SHARED ${sources})
# With it, the C library's headers define some of the functions that this library does.
target_compile_options(plait_preload PRIVATE -U_FORTIFY_SOURCE)
target_link_libraries(plait_preload PRIVATE plait_api plait_socket ${CMAKE_DL_LIBS})
plait_export_only(plait_preload exports.map)
set_target_properties(plait_preload PROPERTIES
  OUTPUT_NAME plait-preload LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/plait)
install(TARGETS plait_preload DESTINATION ${CMAKE_INSTALL_LIBDIR}/plait COMPONENT runtime)
