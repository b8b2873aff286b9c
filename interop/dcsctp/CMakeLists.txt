# Debian ships dcSCTP inside Telegram's copy of WebRTC. That package's CMake target would link all
# of WebRTC's codecs and X11, and dcSCTP needs none of them.
find_path(DCSCTP_INCLUDE_DIR net/dcsctp/public/dcsctp_socket.h PATH_SUFFIXES tg_owt)
find_library(DCSCTP_LIBRARY tg_owt)
find_package(absl QUIET)
if(NOT DCSCTP_INCLUDE_DIR OR NOT DCSCTP_LIBRARY OR NOT absl_FOUND)
  message(STATUS "Skipping the dcSCTP tests: they need libtgowt-dev")
  return()
endif()

plait_add_test(dcsctp_test
               SOURCES association_test.cc dcsctp_peer.cc feature_test.cc pair.cc
               LIBRARIES plait_peer ${DCSCTP_LIBRARY} absl::optional absl::strings absl::variant
               LABELS interop)
target_include_directories(dcsctp_test SYSTEM PRIVATE ${DCSCTP_INCLUDE_DIR})
target_compile_definitions(dcsctp_test PRIVATE WEBRTC_POSIX)
