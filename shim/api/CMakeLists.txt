# libplait, shared and static: the C API, with the socket layer and the I/O under it.
add_library(plait_api OBJECT messages.cc sockets.cc stacks.cc)
target_link_libraries(plait_api PRIVATE plait_socket)
set(objects $<TARGET_OBJECTS:plait_api> $<TARGET_OBJECTS:plait_socket> $<TARGET_OBJECTS:plait_shim>)

add_library(plait_static STATIC ${objects})
target_link_libraries(plait_static PUBLIC plait::core PRIVATE Threads::Threads)

add_library(plait SHARED)
plait_build_in_stack(plait plait_api)
target_include_directories(plait PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>)
plait_export_only(plait exports.map)
set_target_properties(plait PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

foreach(target IN ITEMS plait plait_static)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/shim/include>)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME plait LINKER_LANGUAGE CXX)
  add_library(plait::${target} ALIAS ${target})
endforeach()
