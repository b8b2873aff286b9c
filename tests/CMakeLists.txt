plait_add_subdirectories()
