# What a test against any stack needs: Plait's application, the messages, and the capture.
add_library(plait_peer STATIC plait_peer.cc wire.cc workload.cc)
target_include_directories(plait_peer PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(plait_peer PUBLIC plait_core GTest::gtest)

find_path(USRSCTP_INCLUDE_DIR usrsctp.h)
find_library(USRSCTP_LIBRARY usrsctp)
if(NOT USRSCTP_INCLUDE_DIR OR NOT USRSCTP_LIBRARY OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "Skipping the usrsctp tests: they need Linux and libusrsctp-dev")
  return()
endif()

add_library(usrsctp_peers STATIC socket_address.cc usrsctp_peer.cc)
target_include_directories(usrsctp_peers SYSTEM PUBLIC ${USRSCTP_INCLUDE_DIR})
target_link_libraries(usrsctp_peers PUBLIC plait_peer ${USRSCTP_LIBRARY})

# Two programs, because the first replaces the C library's clock.
plait_add_test(usrsctp_memory_test
               SOURCES address_features.cc authentication_features.cc feature_test.cc
                       memory_test.cc stream_features.cc transport_features.cc virtual_host.cc
                       virtual_test.cc virtual_world.cc
               LIBRARIES usrsctp_peers ${CMAKE_DL_LIBS} LABELS interop)
plait_add_test(usrsctp_udp_test SOURCES udp_test.cc udp_relay.cc
               LIBRARIES usrsctp_peers plait_shim LABELS interop)
