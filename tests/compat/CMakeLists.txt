find_path(USRSCTP_INCLUDE_DIR usrsctp.h)
find_library(USRSCTP_LIBRARY usrsctp)
if(NOT USRSCTP_INCLUDE_DIR OR NOT USRSCTP_LIBRARY OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "Skipping the tests of libusrsctp.so.2: they need Linux and libusrsctp-dev")
  return()
endif()
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# Objects that are linked once with our library and once with upstream's.
function(compat_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE
    ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/compat/include)
  target_link_libraries(${name} PRIVATE GTest::gtest)
endfunction()
compat_objects(compat_world world.cc peer.cc)
compat_objects(compat_contract contract_test.cc)
compat_objects(compat_profiles profiles_test.cc ../io/network_namespace.cc)

plait_add_test(compat_tests SOURCES sysctl_test.cc upstream_faults_test.cc waiting_test.cc
               LIBRARIES compat_world compat_contract plait_usrsctp)
target_include_directories(compat_tests PRIVATE ${PROJECT_SOURCE_DIR}/shim/include)
plait_add_test(compat_thread_tests SOURCES network_test.cc teardown_test.cc
               LIBRARIES compat_world compat_profiles plait_usrsctp LABELS threads)

# Shows that the contract and the profiles ask for nothing but what upstream does.
add_executable(compat_upstream_tests)
target_link_libraries(compat_upstream_tests PRIVATE
  compat_world compat_contract compat_profiles ${USRSCTP_LIBRARY} GTest::gtest_main)
add_test(NAME Compat.UpstreamKeepsTheContract COMMAND compat_upstream_tests)

# It knows only upstream's library. LD_LIBRARY_PATH gives it ours.
compat_objects(compat_stage stage.cc transcript.cc)
add_executable(compat_transcript)
target_link_libraries(compat_transcript PRIVATE
  compat_world compat_stage ${USRSCTP_LIBRARY} ${CMAKE_DL_LIBS})
add_dependencies(compat_transcript plait_usrsctp)

set(python ${Python3_EXECUTABLE} -B)
add_test(NAME Compat.Abi COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/abi_test.py
  ${CMAKE_CXX_COMPILER} ${PROJECT_SOURCE_DIR}/compat/include/usrsctp.h $<TARGET_FILE:plait_usrsctp>
  ${USRSCTP_INCLUDE_DIR}/usrsctp.h ${USRSCTP_LIBRARY})
add_test(NAME Compat.Differential COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/differential_test.py
  $<TARGET_FILE:compat_transcript> $<TARGET_FILE_DIR:plait_usrsctp>)
add_test(NAME Compat.Packaging COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/packaging_test.py
  ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR} ${CMAKE_C_COMPILER} ${PROJECT_VERSION}
  "${PLAIT_SANITIZE_FLAG}")
set_tests_properties(Compat.UpstreamKeepsTheContract Compat.Abi Compat.Differential Compat.Packaging
                     PROPERTIES TIMEOUT 600)
