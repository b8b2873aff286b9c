# Settings shared by every target.
include(GNUInstallDirs)

option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(PLAIT_BUILD_COMMAND "Build the plait command, which needs CLI11 and nlohmann-json"
       ${PROJECT_IS_TOP_LEVEL})
option(PLAIT_WERROR "Treat warnings as errors" OFF)
set(PLAIT_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")
if(LINUX)
  set(PLAIT_BACK_END linux CACHE STRING "The system calls to use: linux or posix")
else()
  set(PLAIT_BACK_END posix)
endif()
if(NOT PLAIT_BACK_END MATCHES "^(linux|posix)$")
  message(FATAL_ERROR "PLAIT_BACK_END must be linux or posix")
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 11)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)

# What a C program that links one of our archives must name, as a list and as linker flags.
set(PLAIT_CXX_RUNTIME ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER PLAIT_CXX_RUNTIME INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
list(TRANSFORM PLAIT_CXX_RUNTIME PREPEND -l OUTPUT_VARIABLE PLAIT_CXX_RUNTIME_FLAGS)
list(JOIN PLAIT_CXX_RUNTIME_FLAGS " " PLAIT_CXX_RUNTIME_FLAGS)

add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                    -Wno-missing-field-initializers -fno-semantic-interposition)
if(PLAIT_WERROR)
  add_compile_options(-Werror)
endif()
if(PLAIT_SANITIZE)
  set(PLAIT_SANITIZE_FLAG -fsanitize=${PLAIT_SANITIZE})
  add_compile_options(${PLAIT_SANITIZE_FLAG} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(${PLAIT_SANITIZE_FLAG})
  # GCC's manual warns that sanitizers make this one misfire, and it does on std::variant.
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    add_compile_options(-Wno-maybe-uninitialized)
  endif()
endif()

# A shared library exports only what the linker's version script, in the current folder, lists.
function(plait_export_only target script)
  target_link_options(${target} PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_target_properties(${target} PROPERTIES LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${script})
endfunction()

# Adds every sub-folder of the current one that has a CMakeLists.txt.
function(plait_add_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()
