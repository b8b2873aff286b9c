add_test(NAME Install.ExamplesBuildAgainstThePackage
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR}
          ${PROJECT_SOURCE_DIR}/examples)
set(flags "CFLAGS=${PLAIT_SANITIZE_FLAG};CXXFLAGS=${PLAIT_SANITIZE_FLAG}")
set_tests_properties(Install.ExamplesBuildAgainstThePackage PROPERTIES
  TIMEOUT 300
  ENVIRONMENT "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER};${flags}")
