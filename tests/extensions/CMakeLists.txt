find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_library(plait_extension_support STATIC support.cc)
target_link_libraries(plait_extension_support PUBLIC plait_scenario PRIVATE OpenSSL::Crypto)

plait_add_test(plait_extension_tests
  SOURCES address_test.cc application_test.cc authentication_test.cc checksum_test.cc
          interleaving_test.cc mtu_test.cc partial_reliability_test.cc stream_reset_test.cc
          unreliable_feed_test.cc
  LIBRARIES plait_extension_support LABELS core)

# plait_heap replaces operator new, so this is a program of its own.
plait_add_test(plait_memory_tests SOURCES memory_test.cc LIBRARIES plait_scenario plait_heap LABELS core)
