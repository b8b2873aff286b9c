plait_add_test(plait_option_tests
  SOURCES scene.cc socket.cc udp_relay.cc association_test.cc authentication_test.cc catalogue_test.cc
          congestion_test.cc extensions_test.cc loopback_test.cc notifications_test.cc
          paths_test.cc receiving_test.cc reconfiguration_test.cc sending_test.cc
          socket_level_test.cc ../io/network_namespace.cc
  LIBRARIES plait_static plait_sim LABELS sockets)
target_compile_definitions(plait_option_tests PRIVATE PLAIT_BACK_END="${PLAIT_BACK_END}"
                           PLAIT_OPTIONS_MANUAL="${PROJECT_SOURCE_DIR}/docs/socket-options.md")

find_library(LIBSCTP sctp)
if(NOT LIBSCTP)
  message(STATUS "Skipping the test beside libsctp: it needs libsctp-dev")
  return()
endif()
add_executable(plait_beside_libsctp beside_libsctp.c)
target_compile_options(plait_beside_libsctp PRIVATE -std=c99 -D_DEFAULT_SOURCE)
target_link_libraries(plait_beside_libsctp PRIVATE plait ${LIBSCTP})
add_test(NAME Headers.WorkBesideLibsctp COMMAND plait_beside_libsctp)
