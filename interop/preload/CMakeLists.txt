include(../support/Scripts.cmake)
plait_unsanitized_folder(plait_cli folder)
if(NOT folder OR NOT TARGET plait_preload OR NOT EXISTS /etc/debian_version)
  message(STATUS "Skipping the preloaded programs: they need Debian and an unsanitized build")
  return()
endif()

plait_add_script_test(Programs.Preloaded preload_test.py ARGUMENTS -v
                      ENVIRONMENT PLAIT=${folder}/plait)
