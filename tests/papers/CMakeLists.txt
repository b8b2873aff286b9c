add_executable(plait_papers experiments.cc main.cc)
target_link_libraries(plait_papers PRIVATE plait_sim)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME Papers.PassMarks
         COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/tools/papers.py --quick
                 $<TARGET_FILE:plait_papers>)
set_tests_properties(Papers.PassMarks PROPERTIES TIMEOUT 300)
