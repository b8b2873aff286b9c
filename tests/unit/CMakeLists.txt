file(GLOB sources CONFIGURE_DEPENDS *_test.cc)
plait_add_test(plait_unit_test SOURCES ${sources} LIBRARIES plait_core LABELS core)
