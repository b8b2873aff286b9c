find_path(USRSCTP_INCLUDE_DIR usrsctp.h)
find_library(USRSCTP_LIBRARY usrsctp)
if(NOT USRSCTP_INCLUDE_DIR OR NOT USRSCTP_LIBRARY OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "Skipping the measurements of paths: they need Linux and libusrsctp-dev")
  return()
endif()
include(../support/Scripts.cmake)

add_executable(plait_one_path one_path.cc)
target_include_directories(plait_one_path SYSTEM PRIVATE ${USRSCTP_INCLUDE_DIR})
target_link_libraries(plait_one_path PRIVATE plait_sim ${USRSCTP_LIBRARY} ${CMAKE_DL_LIBS})
add_dependencies(plait_one_path plait_usrsctp)

add_executable(plait_link_emulator emulator.cc)
target_link_libraries(plait_link_emulator PRIVATE plait_sim)

plait_add_script_test(Paths.OnePath one_path_test.py ARGUMENTS -v
                      ENVIRONMENT PLAIT_BUILD=${PROJECT_BINARY_DIR})
