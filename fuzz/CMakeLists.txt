# Only Clang can link it, so only the presets "fuzz" and "coverage" build it.
add_executable(plait_fuzz EXCLUDE_FROM_ALL
  codec.cc endpoint_targets.cc forger.cc main.cc native_program.cc output_check.cc program.cc
  settings.cc station.cc structures.cc traffic.cc usrsctp_program.cc)
target_include_directories(plait_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/compat/include)
target_link_libraries(plait_fuzz PRIVATE plait_api plait_compat plait_socket plait_trial)
target_link_options(plait_fuzz PRIVATE -fsanitize=fuzzer
  LINKER:--wrap=getentropy,--wrap=_ZNSt6chrono3_V212steady_clock3nowEv)
