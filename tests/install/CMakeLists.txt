set(tools CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER})

add_test(NAME Install.ExamplesBuildAgainstThePackage
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR}
          ${PROJECT_SOURCE_DIR}/examples)
set_tests_properties(Install.ExamplesBuildAgainstThePackage PROPERTIES TIMEOUT 300
  ENVIRONMENT "${tools};CFLAGS=${PLAIT_SANITIZE_FLAG};CXXFLAGS=${PLAIT_SANITIZE_FLAG}")

# It is built here too, so that it is linted.
add_library(plait_old_options OBJECT old_options.c)
target_link_libraries(plait_old_options PRIVATE plait::plait)
add_test(NAME Install.ProgramsOfRelease1.0.0StillBuildAndRun
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/release_test.sh ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR}
          ${PROJECT_SOURCE_DIR} 0918f1b)
set_tests_properties(Install.ProgramsOfRelease1.0.0StillBuildAndRun PROPERTIES TIMEOUT 300
  SKIP_RETURN_CODE 77 ENVIRONMENT "${tools};CFLAGS=${PLAIT_SANITIZE_FLAG}")

add_test(NAME Install.ExamplesBuildWithFetchContent
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fetch_test.sh ${CMAKE_COMMAND} ${PROJECT_SOURCE_DIR})
set_tests_properties(Install.ExamplesBuildWithFetchContent PROPERTIES TIMEOUT 900
  ENVIRONMENT "${tools};CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}")

if(PLAIT_UNSANITIZED_BUILD AND EXISTS /etc/debian_version)
  add_test(NAME Install.DebianPackagesHoldTheirParts
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package_test.sh ${CMAKE_CPACK_COMMAND}
            ${PLAIT_UNSANITIZED_BUILD})
endif()
