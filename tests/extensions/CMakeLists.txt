find_package(OpenSSL REQUIRED COMPONENTS Crypto)

plait_add_test(plait_extension_tests
  SOURCES address_test.cc application_test.cc authentication_test.cc checksum_test.cc
          interleaving_test.cc mtu_test.cc partial_reliability_test.cc stream_reset_test.cc
          support.cc
  LIBRARIES plait_scenario OpenSSL::Crypto)

# It replaces operator new, so it is a program of its own.
plait_add_test(plait_memory_tests SOURCES memory_test.cc LIBRARIES plait_scenario)
