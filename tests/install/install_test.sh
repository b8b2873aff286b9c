#!/usr/bin/env bash
# Installs a build, moves it, and builds and runs examples against it with CMake and pkg-config.
# usage: install_test.sh CMAKE BUILD_FOLDER EXAMPLES_FOLDER
set -euxo pipefail
readonly cmake=$1 build=$2 examples=$3
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

"$cmake" --install "$build" --prefix "$work/first" >/dev/null
mv first prefix
prefix/bin/plait --version

cat >CMakeLists.txt <<LISTS
cmake_minimum_required(VERSION 3.25)
project(consumer C CXX)
find_package(plait REQUIRED)
add_executable(core "$examples/core_loop.cc")
target_link_libraries(core plait::core)
add_executable(shared "$examples/multipath.c")
target_link_libraries(shared plait::plait)
add_executable(static "$examples/multipath.c")
target_link_libraries(static plait::plait_static)
LISTS
"$cmake" -B out -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix"
"$cmake" --build out
for program in core shared static; do "out/$program"; done

libraries=$(dirname "$(find "$work/prefix" -name libplait.a)")
export PKG_CONFIG_PATH=$libraries/pkgconfig
read -ra flags <<<"$CFLAGS $(pkg-config --cflags --libs plait)"
"$CC" "$examples/multipath.c" "${flags[@]}" -o shared
LD_LIBRARY_PATH=$libraries ./shared

rm "$libraries"/libplait.so*
read -ra flags <<<"$CFLAGS $(pkg-config --static --cflags --libs plait)"
"$CC" "$examples/multipath.c" "${flags[@]}" -o static
./static
