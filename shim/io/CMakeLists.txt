file(GLOB sources CONFIGURE_DEPENDS *.cc ${PLAIT_BACK_END}/*.cc)
add_library(plait_shim STATIC ${sources})
target_include_directories(plait_shim PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(plait_shim PUBLIC plait::core Threads::Threads)
