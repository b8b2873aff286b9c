# For the tests that run other people's programs, which cannot load a sanitized library.
set(PLAIT_UNSANITIZED_BUILD "" CACHE PATH "In a build with sanitizers: a finished one without")
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

# Sets `result` to the folder of an unsanitized build of the library `target`, or to nothing.
function(plait_unsanitized_folder target result)
  set(folder $<TARGET_FILE_DIR:${target}>)
  if(PLAIT_SANITIZE AND PLAIT_UNSANITIZED_BUILD)
    set(folder ${PLAIT_UNSANITIZED_BUILD}/$<PATH:RELATIVE_PATH,${folder},${PROJECT_BINARY_DIR}>)
  elseif(PLAIT_SANITIZE)
    set(folder "")
  endif()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

# plait_add_script_test(NAME SCRIPT [ARGUMENTS word...] [ENVIRONMENT name=value...])
function(plait_add_script_test name script)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "ARGUMENTS;ENVIRONMENT")
  add_test(NAME ${name}
           COMMAND Python3::Interpreter -B -u ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${arg_ARGUMENTS})
  set(helpers ${CMAKE_CURRENT_FUNCTION_LIST_DIR}:${PROJECT_SOURCE_DIR}/tools)
  set_tests_properties(${name} PROPERTIES
    TIMEOUT 900
    LABELS interop
    ENVIRONMENT "PYTHONPATH=${helpers};${arg_ENVIRONMENT}"
    SKIP_REGULAR_EXPRESSION "network namespaces needs root")
endfunction()
