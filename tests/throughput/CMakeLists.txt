add_library(plait_bulk STATIC bulk.cc)
target_link_libraries(plait_bulk PUBLIC plait_sim)

plait_add_test(plait_throughput_tests SOURCES long_path_test.cc recovery_test.cc unequal_paths_test.cc
               LIBRARIES plait_bulk plait_scenario)

add_executable(plait_pairs pairs.cc)
target_link_libraries(plait_pairs PRIVATE plait_bulk)
