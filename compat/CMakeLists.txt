# libusrsctp.so.2 and libusrsctp.a. They, the header and usrsctp.pc have folders of their own, so
# that they never shadow the system's by accident.
set(library_dir ${CMAKE_INSTALL_LIBDIR}/plait/compat)
set(include_dir ${CMAKE_INSTALL_INCLUDEDIR}/plait/compat)

add_library(plait_compat OBJECT
  message_calls.cc packet_calls.cc runtime.cc same_as_native.cc socket_calls.cc stack_calls.cc
  statistics.cc sysctl.cc)
target_include_directories(plait_compat PRIVATE include)
target_link_libraries(plait_compat PRIVATE plait_socket)

add_library(plait_usrsctp SHARED)
plait_build_in_stack(plait_usrsctp plait_compat)
plait_export_only(plait_usrsctp exports.map)
set_target_properties(plait_usrsctp PROPERTIES EXPORT_NAME usrsctp VERSION 2.0.0 SOVERSION 2)

# It holds all of Plait that it needs, so that -lusrsctp is enough.
add_library(plait_usrsctp_static STATIC
  $<TARGET_OBJECTS:plait_compat> $<TARGET_OBJECTS:plait_socket> $<TARGET_OBJECTS:plait_shim>
  $<TARGET_OBJECTS:plait_core>)
# Naming the C++ runtime lets a project that has only C link the archive.
target_link_libraries(plait_usrsctp_static PRIVATE OpenSSL::Crypto ${PLAIT_CXX_RUNTIME} -pthread)
set_target_properties(plait_usrsctp_static PROPERTIES EXPORT_NAME usrsctp_static)

foreach(name usrsctp usrsctp_static)
  add_library(plait::${name} ALIAS plait_${name})
  target_include_directories(plait_${name} INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${include_dir}>)
  set_target_properties(plait_${name} PROPERTIES OUTPUT_NAME usrsctp
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/plait/compat
    ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/plait/compat)
  install(TARGETS plait_${name} EXPORT plait-compat DESTINATION ${library_dir} COMPONENT compat)
endforeach()
install(FILES include/usrsctp.h DESTINATION ${include_dir} COMPONENT compat)

# Relative to the .pc file, so that the tree may be installed under any prefix.
file(RELATIVE_PATH include_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/plait/compat/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR}/plait/compat)
configure_file(usrsctp.pc.in usrsctp.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/usrsctp.pc DESTINATION ${library_dir}/pkgconfig
        COMPONENT compat)
