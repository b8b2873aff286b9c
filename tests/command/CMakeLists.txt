find_package(Python3 REQUIRED COMPONENTS Interpreter)

foreach(suite Transfers Flags Failures Perf Demo Namespaces Ecn)
  add_test(NAME Command.${suite}
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/command_test.py -v ${suite})
  set_tests_properties(Command.${suite} PROPERTIES
    TIMEOUT 300
    ENVIRONMENT "PLAIT=$<TARGET_FILE:plait_cli>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tools"
    SKIP_REGULAR_EXPRESSION "OK \\(skipped")
endforeach()
