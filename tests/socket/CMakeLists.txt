add_library(plait_socket_support STATIC simulation.cc support.cc)
target_include_directories(plait_socket_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(plait_socket_support PUBLIC plait_static GTest::gtest)
target_compile_definitions(plait_socket_support INTERFACE PLAIT_BACK_END="${PLAIT_BACK_END}")

plait_add_test(plait_socket_tests
  SOURCES callback_test.cc close_test.cc descriptor_test.cc message_test.cc one_to_many_test.cc
          setup_test.cc
  LIBRARIES plait_socket_support LABELS sockets)
plait_add_test(plait_socket_allocation_tests
  SOURCES allocation_test.cc LIBRARIES plait_socket_support plait_heap LABELS sockets)
plait_add_test(plait_socket_thread_tests
  SOURCES network_test.cc thread_test.cc ../io/network_namespace.cc
  LIBRARIES plait_socket_support LABELS threads sockets)
add_test(NAME Library.ExportsOnlyItsPublicApi
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/exports_test.sh $<TARGET_FILE:plait>
          ${PROJECT_SOURCE_DIR}/shim/api/symbols.txt)
