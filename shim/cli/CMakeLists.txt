find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_executable(plait_cli
  main.cc output_file.cc perf.cc perf_messages.cc perf_report.cc receive.cc report.cc run.cc
  send.cc session.cc)
set_target_properties(plait_cli PROPERTIES
  OUTPUT_NAME plait RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(RELATIVE_PATH libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(plait_cli PRIVATE PLAIT_VERSION="${PROJECT_VERSION}"
  PLAIT_PRELOAD_FROM_COMMAND="${libraries}/plait/libplait-preload.so")
if(TARGET plait_preload)
  add_dependencies(plait_cli plait_preload)
endif()
target_link_libraries(plait_cli PRIVATE
  plait_shim CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::Crypto Threads::Threads)
install(TARGETS plait_cli COMPONENT runtime)
install(FILES plait.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT runtime)
