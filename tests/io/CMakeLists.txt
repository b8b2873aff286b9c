plait_add_test(plait_io_tests
  SOURCES carriers_test.cc coalescer_test.cc interfaces_test.cc network_namespace.cc
          pcap_writer_test.cc poller_test.cc wire_test.cc
  LIBRARIES plait_shim LABELS threads)
