find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_executable(plait_cli
  main.cc output_file.cc perf.cc perf_messages.cc perf_report.cc receive.cc report.cc send.cc
  session.cc)
set_target_properties(plait_cli PROPERTIES
  OUTPUT_NAME plait RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_compile_definitions(plait_cli PRIVATE PLAIT_VERSION="${PROJECT_VERSION}")
target_link_libraries(plait_cli PRIVATE
  plait_shim CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::Crypto Threads::Threads)
install(TARGETS plait_cli)
