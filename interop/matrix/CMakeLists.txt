include(../support/Scripts.cmake)
plait_unsanitized_folder(plait folder)
find_library(USRSCTP_LIBRARY usrsctp)
find_library(KERNEL_SCTP_LIBRARY sctp)
find_program(GO_COMPILER go)
set(go_path /usr/share/gocode)
if(NOT folder OR NOT USRSCTP_LIBRARY OR NOT KERNEL_SCTP_LIBRARY OR NOT GO_COMPILER
   OR NOT EXISTS ${go_path}/src/github.com/pion/sctp OR NOT TARGET dcsctp_test)
  message(STATUS "Skipping the matrix: it needs its peers' packages and an unsanitized build")
  return()
endif()

function(add_socket_driver name api library)
  add_executable(${name}_driver socket_driver.c)
  target_compile_definitions(${name}_driver PRIVATE API_HEADER="api_${api}.h")
  target_link_libraries(${name}_driver PRIVATE ${library} Threads::Threads)
endfunction()

add_socket_driver(plait plait plait)
add_socket_driver(usrsctp usrsctp ${USRSCTP_LIBRARY})
add_socket_driver(linux linux ${KERNEL_SCTP_LIBRARY})
add_socket_driver(plait_guest plait plait)
# The guest's address space has no room for the sanitizers, and usrsctp is not ours to check.
foreach(target usrsctp_driver linux_driver plait_guest_driver)
  target_compile_options(${target} PRIVATE -fno-sanitize=all)
  target_link_options(${target} PRIVATE -fno-sanitize=all LINKER:--allow-shlib-undefined)
endforeach()

add_custom_command(OUTPUT pion_driver DEPENDS pion_driver.go
  COMMAND ${CMAKE_COMMAND} -E env GO111MODULE=off GOPATH=${go_path} CGO_ENABLED=0
          GOCACHE=${CMAKE_CURRENT_BINARY_DIR}/go-cache
          ${GO_COMPILER} build -o pion_driver ${CMAKE_CURRENT_SOURCE_DIR}/pion_driver.go)
add_custom_target(build_pion_driver ALL DEPENDS pion_driver)

plait_add_script_test(Matrix.Table matrix.py ARGUMENTS ${CMAKE_CURRENT_BINARY_DIR})
plait_add_script_test(Matrix.BesideKernelSctp guest_test.py ARGUMENTS -v
  ENVIRONMENT PLAIT_DRIVERS=${CMAKE_CURRENT_BINARY_DIR} PLAIT_LIBRARY_FOLDER=${folder})
