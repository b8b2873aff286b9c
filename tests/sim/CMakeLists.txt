add_library(plait_sim STATIC flow.cc link.cc network.cc)
target_include_directories(plait_sim PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(plait_sim PUBLIC plait_core)

plait_add_test(plait_sim_tests SOURCES link_test.cc network_test.cc LIBRARIES plait_sim plait_heap)
