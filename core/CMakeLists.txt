file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(plait_core STATIC ${sources})
add_library(plait::core ALIAS plait_core)
target_include_directories(plait_core
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_features(plait_core PUBLIC cxx_std_20)
target_link_libraries(plait_core PRIVATE OpenSSL::Crypto)
plait_compile_as_one(plait_core)
