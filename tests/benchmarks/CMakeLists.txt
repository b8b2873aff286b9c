add_library(plait_rig STATIC rig.cc)
target_link_libraries(plait_rig PUBLIC plait_sim)

plait_add_test(plait_steady_state_tests SOURCES steady_state_test.cc LIBRARIES plait_rig plait_heap
               LABELS core sockets)

find_package(benchmark QUIET)
find_library(ISAL_LIBRARY isal)
if(NOT benchmark_FOUND OR NOT ISAL_LIBRARY)
  message(STATUS "Skipping the core's benchmarks: they need libbenchmark-dev and libisal-dev")
  return()
endif()
add_executable(plait_benchmarks benchmarks.cc)
target_link_libraries(plait_benchmarks PRIVATE plait_rig plait_heap benchmark::benchmark_main
                      ${ISAL_LIBRARY})
