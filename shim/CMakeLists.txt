add_subdirectory(io)
plait_add_subdirectories(socket api)
add_subdirectory(cli)
