find_library(KERNEL_SCTP_LIBRARY sctp)
if(NOT TARGET plait_preload OR NOT KERNEL_SCTP_LIBRARY)
  message(STATUS "Skipping the tests of the preload library: they need it, and libsctp-dev")
  return()
endif()

# Linked ahead of the C library, it acts as it does when preloaded.
plait_add_test(plait_preload_tests
  SOURCES descriptor_test.cc message_test.cc option_test.cc process_test.cc support.cc
  LIBRARIES plait_preload ${KERNEL_SCTP_LIBRARY} Threads::Threads LABELS threads)
add_test(NAME Preload.ExportsOnlyWhatItReplaces
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/exports_test.sh $<TARGET_FILE:plait_preload>
          ${PROJECT_SOURCE_DIR}/shim/preload/exports.map)
