find_path(USRSCTP_INCLUDE_DIR usrsctp.h)
find_library(USRSCTP_LIBRARY usrsctp)
if(NOT USRSCTP_INCLUDE_DIR OR NOT USRSCTP_LIBRARY OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "Skipping the comparison of outcomes: it needs Linux and libusrsctp-dev")
  return()
endif()

# What makes no call of either library.
add_library(outcomes_model OBJECT ledger.cc link.cc)
target_include_directories(outcomes_model PUBLIC
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/compat/include)

# It knows only upstream's library. LD_LIBRARY_PATH gives it ours.
add_executable(plait_outcomes
  application.cc connection.cc description.cc main.cc profile.cc scenario.cc simulation.cc trace.cc
  virtual_system.cc)
target_link_libraries(plait_outcomes PRIVATE outcomes_model ${USRSCTP_LIBRARY} ${CMAKE_DL_LIBS})
set_target_properties(plait_outcomes PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(plait_outcomes plait_usrsctp)

plait_add_test(outcomes_model_tests SOURCES ledger_test.cc link_test.cc LIBRARIES outcomes_model)

find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
add_test(NAME Outcomes COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/outcomes_test.py
  $<TARGET_FILE:plait_outcomes> $<TARGET_FILE_DIR:plait_usrsctp>)
set_tests_properties(Outcomes PROPERTIES TIMEOUT 900)
