if(NOT PLAIT_UNSANITIZED_BUILD STREQUAL ${PROJECT_SOURCE_DIR}/build/release)
  message(STATUS "Skipping the tests of the manual: they need the builds that ./dev test makes")
  return()
endif()
find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_test(NAME Manual COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/manual_test.py -v)
# Its commands build and install what the other tests are running.
set_tests_properties(Manual PROPERTIES TIMEOUT 900 RUN_SERIAL ON)
