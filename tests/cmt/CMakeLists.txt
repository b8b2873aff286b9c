add_library(plait_script STATIC script.cc)
target_link_libraries(plait_script PUBLIC plait_scenario)

plait_add_test(plait_cmt_tests
  SOURCES buffer_blocking_test.cc delayed_ack_test.cc drop_report_test.cc ecn_test.cc
          load_sharing_test.cc nr_sack_test.cc path_failure_test.cc pooling_test.cc
  LIBRARIES plait_script LABELS core)
