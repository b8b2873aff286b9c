add_executable(plait_papers experiments.cc flow.cc main.cc)
target_link_libraries(plait_papers PRIVATE plait_sim)
