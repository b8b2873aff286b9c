add_library(plait_shim STATIC
  pcap_writer.cc socket_address.cc system_entropy.cc system_routes.cc udp_host.cc udp_socket.cc)
target_include_directories(plait_shim PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(plait_shim PUBLIC plait::core)
