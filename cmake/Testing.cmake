enable_testing()
find_package(GTest REQUIRED)

# What the tests with these labels need. Besides running under ASan, "threads" run under TSan,
# "sockets" on the POSIX back end, and "core" on aarch64.
foreach(label IN ITEMS threads sockets core)
  add_custom_target(plait_label_${label})
endforeach()

# plait_add_test(NAME SOURCES file... [LIBRARIES target...] [LABELS label...])
# One GoogleTest program as one CTest test, since under the sanitizers a start takes longer than most
# cases. GTEST_FILTER chooses among the cases.
function(plait_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;LABELS")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gtest_main)
  foreach(label IN LISTS arg_LABELS)
    if(TARGET plait_label_${label})
      add_dependencies(plait_label_${label} ${name})
    endif()
  endforeach()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 LABELS "${arg_LABELS}")
endfunction()
