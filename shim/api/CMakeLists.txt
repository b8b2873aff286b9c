# libplait, shared and static: the C API, with the socket layer and the I/O under it.
add_library(plait_api OBJECT messages.cc sockets.cc stacks.cc)
target_link_libraries(plait_api PRIVATE plait_socket)
set(objects $<TARGET_OBJECTS:plait_api> $<TARGET_OBJECTS:plait_socket> $<TARGET_OBJECTS:plait_shim>)

add_library(plait_static STATIC ${objects})
target_link_libraries(plait_static PUBLIC plait::core PRIVATE Threads::Threads)

find_package(OpenSSL REQUIRED COMPONENTS Crypto)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
add_library(plait SHARED ${objects} $<TARGET_OBJECTS:plait_core>)
target_include_directories(plait PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>)
target_link_libraries(plait PRIVATE OpenSSL::Crypto Threads::Threads)
target_link_options(plait PRIVATE LINKER:--version-script=${exports})
set_target_properties(plait PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})

foreach(target IN ITEMS plait plait_static)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/shim/include>)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME plait LINKER_LANGUAGE CXX)
  add_library(plait::${target} ALIAS ${target})
endforeach()
