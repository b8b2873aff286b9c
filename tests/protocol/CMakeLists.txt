add_library(plait_scenario STATIC scenario.cc)
target_link_libraries(plait_scenario PUBLIC plait_sim GTest::gtest)

plait_add_test(plait_protocol_tests
  SOURCES delivery_test.cc events_test.cc handshake_test.cc liveness_test.cc multipath_test.cc settings_test.cc
          transfer_test.cc
  LIBRARIES plait_extension_support LABELS core)
