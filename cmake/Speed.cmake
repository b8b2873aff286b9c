# A packet passes through many small functions, so release builds inline across files.
if(CMAKE_BUILD_TYPE MATCHES "^Rel")
  set(PLAIT_OPTIMISED ON)
  include(CheckIPOSupported)
  check_ipo_supported(RESULT PLAIT_HAS_LTO LANGUAGES CXX)
endif()

if(PLAIT_OPTIMISED AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set(PLAIT_INLINE_MORE -fno-plt --param=max-inline-insns-auto=120 --param=inline-unit-growth=200
                        --param=large-function-growth=400)
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    # GCC clears and copies small structures in ways that stall these processors: with string
    # instructions, and with vector loads of fields that were just stored.
    set(strategy vector_loop:256:noalign,libcall:-1:noalign)
    set(tuning -fno-tree-slp-vectorize -mmemset-strategy=${strategy} -mmemcpy-strategy=${strategy})
    add_compile_options(${tuning})
    add_link_options(${tuning})
  endif()
endif()

# For what goes into an archive, which link-time optimisation would tie to one compiler version.
function(plait_compile_as_one target)
  if(PLAIT_OPTIMISED)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()

# Compiles the sources of `parts` again in `target`, for link-time optimisation.
function(plait_recompile target)
  foreach(part IN LISTS ARGN)
    get_target_property(folder ${part} SOURCE_DIR)
    get_target_property(sources ${part} SOURCES)
    list(TRANSFORM sources PREPEND ${folder}/ REGEX "^[^/]")
    target_sources(${target} PRIVATE ${sources})
    target_include_directories(${target} PRIVATE $<TARGET_PROPERTY:${part},INCLUDE_DIRECTORIES>)
  endforeach()
  target_link_libraries(${target} PRIVATE OpenSSL::Crypto Threads::Threads)
  target_compile_options(${target} PRIVATE ${PLAIT_INLINE_MORE})
  set_target_properties(${target} PROPERTIES
    INTERPROCEDURAL_OPTIMIZATION ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 40)
endfunction()

# Makes a shared library of a front end and all that lies under it.
function(plait_build_in_stack library front_end)
  set(stack plait_core plait_shim plait_socket)
  if(NOT PLAIT_HAS_LTO)
    foreach(part IN LISTS front_end stack)
      target_sources(${library} PRIVATE $<TARGET_OBJECTS:${part}>)
    endforeach()
    target_link_libraries(${library} PRIVATE OpenSSL::Crypto Threads::Threads)
    return()
  endif()
  if(NOT TARGET plait_whole)
    add_library(plait_whole OBJECT)
    plait_recompile(plait_whole ${stack})
  endif()
  plait_recompile(${library} ${front_end})
  target_sources(${library} PRIVATE $<TARGET_OBJECTS:plait_whole>)
  target_link_options(${library} PRIVATE ${PLAIT_INLINE_MORE})
endfunction()
