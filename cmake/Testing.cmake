enable_testing()
find_package(GTest REQUIRED)
include(GoogleTest)

# What the tests labelled "threads" need. They alone are run under TSan too.
add_custom_target(plait_thread_tests)

# plait_add_test(NAME SOURCES file... [LIBRARIES target...] [LABELS label...])
# One GoogleTest program, each case of which is a CTest test.
function(plait_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;LABELS")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gtest_main)
  # Optimising the assertions' expansions takes far longer than it saves.
  target_compile_options(${name} PRIVATE $<$<CONFIG:Debug>:-O0>)
  if(threads IN_LIST arg_LABELS)
    add_dependencies(plait_thread_tests ${name})
  endif()
  # Discovery cannot pass a list on. CTest matches labels as patterns, so one joined label serves.
  list(JOIN arg_LABELS "," labels)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 300 LABELS "${labels}")
endfunction()
