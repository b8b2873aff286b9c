add_library(plait_exchange STATIC exchange.cc)
target_link_libraries(plait_exchange PUBLIC plait_sim Threads::Threads)

plait_add_test(plait_instance_tests SOURCES instances_test.cc LIBRARIES plait_exchange LABELS threads)

add_executable(plait_scaling scaling.cc)
target_link_libraries(plait_scaling PRIVATE plait_exchange)
