# A project of its own, which fetch_test.sh builds.
cmake_minimum_required(VERSION 3.25)
project(fetching C CXX)

include(FetchContent)
FetchContent_Declare(plait GIT_REPOSITORY ${PLAIT_URL} GIT_TAG main)
FetchContent_MakeAvailable(plait)

add_executable(core_loop ../examples/core_loop.cc)
target_link_libraries(core_loop PRIVATE plait::core)
add_executable(multipath ../examples/multipath.c)
target_link_libraries(multipath PRIVATE plait::plait)
