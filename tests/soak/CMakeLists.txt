add_library(plait_trial STATIC
  actions.cc exchange_log.cc faults.cc feed.cc ledger.cc liveness.cc party.cc requests.cc
  settings.cc trial.cc world.cc writer.cc)
target_link_libraries(plait_trial PUBLIC plait_sim)

add_executable(plait_soak long_transfer.cc main.cc)
target_link_libraries(plait_soak PRIVATE plait_trial plait_heap)
add_test(NAME Soak.TheFirstSeeds COMMAND plait_soak trials 1 400)
