add_library(plait_trial STATIC ledger.cc party.cc trial.cc)
target_link_libraries(plait_trial PUBLIC plait_sim)

add_executable(plait_soak main.cc)
target_link_libraries(plait_soak PRIVATE plait_trial)
add_test(NAME Soak.TheFirstSeeds COMMAND plait_soak trials 1 400)
