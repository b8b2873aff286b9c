# A project of its own, which packaging_test.py builds against the installed package.
cmake_minimum_required(VERSION 3.25)
project(consumer C)
find_package(plait REQUIRED)

add_executable(dynamic main.c)
target_link_libraries(dynamic PRIVATE plait::usrsctp)
add_executable(static main.c)
target_link_libraries(static PRIVATE plait::usrsctp_static)
