add_executable(core_loop core_loop.cc)
target_link_libraries(core_loop PRIVATE plait::core)
foreach(example IN ITEMS echo_client echo_server multipath)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE plait::plait)
endforeach()

add_test(NAME Examples.CoreLoop COMMAND core_loop)
add_test(NAME Examples.Echo COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/echo_test.sh
         $<TARGET_FILE:echo_server> $<TARGET_FILE:echo_client>)
add_test(NAME Examples.Multipath COMMAND multipath)
set_tests_properties(Examples.CoreLoop Examples.Echo Examples.Multipath PROPERTIES TIMEOUT 300)
set_tests_properties(Examples.Multipath PROPERTIES
  PASS_REGULAR_EXPRESSION "127.0.0.2 carried [1-9][0-9]* bytes\n127.0.0.3 carried [1-9][0-9]* bytes\n$")
