add_subdirectory(io)
add_subdirectory(socket)
add_subdirectory(api)
add_subdirectory(cli)
