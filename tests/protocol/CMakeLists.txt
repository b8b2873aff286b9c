plait_add_test(plait_protocol_tests
  SOURCES scenario.cc delivery_test.cc handshake_test.cc multipath_test.cc settings_test.cc
          transfer_test.cc
  LIBRARIES plait_sim)
