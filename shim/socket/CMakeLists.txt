find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(plait_socket STATIC ${sources})
target_include_directories(plait_socket PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/shim/include>)
target_link_libraries(plait_socket PUBLIC plait_shim Threads::Threads)
