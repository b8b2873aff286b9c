add_library(plait_shim STATIC
  carrier_socket.cc carriers.cc coalescer.cc interfaces.cc pcap_writer.cc poller_epoll.cc
  process_settings.cc raw_ip.cc readiness_eventfd.cc receive_buffer.cc socket_address.cc
  system_entropy.cc system_routes.cc udp_host.cc)
target_include_directories(plait_shim PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(plait_shim PUBLIC plait::core Threads::Threads)
