add_library(plait_heap OBJECT heap.cc)
target_include_directories(plait_heap PRIVATE ${PROJECT_SOURCE_DIR})

plait_add_test(plait_limit_tests
  SOURCES buffers_test.cc flood.cc flood_test.cc forgery_test.cc received_tsns_test.cc
  LIBRARIES plait_extension_support plait_heap LABELS core)
# flood.cc counts the bytes that pass through these.
target_link_options(plait_limit_tests PRIVATE LINKER:--wrap=memmove,--wrap=memset)
