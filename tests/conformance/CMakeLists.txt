plait_add_test(plait_conformance_tests
  SOURCES data_test.cc ending_test.cc opening_test.cc packets_test.cc
  LIBRARIES plait_script plait_extension_support LABELS core)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME Conformance.EveryTestThatThePagesNameExists
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/names_test.py ${PROJECT_SOURCE_DIR})
