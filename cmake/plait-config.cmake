include(CMakeFindDependencyMacro)
find_dependency(OpenSSL COMPONENTS Crypto)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/plait-targets.cmake)
# The drop-in may be packaged apart.
include(${CMAKE_CURRENT_LIST_DIR}/compat-targets.cmake OPTIONAL)
