cmake_minimum_required(VERSION 3.25)
project(plait VERSION 1.0.0 DESCRIPTION "A multipath SCTP stack" LANGUAGES C CXX)

include(cmake/Options.cmake)

add_subdirectory(core)
add_subdirectory(shim)
add_subdirectory(compat)
include(cmake/Install.cmake)

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  include(cmake/Testing.cmake)
  add_subdirectory(examples)
  add_subdirectory(tests)
  add_subdirectory(interop)
endif()
