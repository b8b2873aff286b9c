#!/usr/bin/env bash
# Makes the Debian packages, and runs the command from its own alone.
# usage: package_test.sh CPACK BUILD_FOLDER
set -euxo pipefail
readonly cpack=$1 build=$2
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

"$cpack" --config "$build/CPackConfig.cmake" -B "$work"
for package in plait plait-dev plait-usrsctp; do dpkg-deb -x "$package"_*.deb "$package"; done
[[ $(dpkg-deb --field plait_*.deb Depends) == *libssl3* ]]
[[ -z $(find plait plait-dev -name '*usrsctp*') ]]
ls plait/usr/share/man/man1/plait.1 plait-dev/usr/include/plait/sctp.h
readelf -d plait/usr/lib/libplait.so.1 | grep -F 'soname: [libplait.so.1]'
readelf -d plait-usrsctp/usr/lib/plait/compat/libusrsctp.so.2 | grep -F 'soname: [libusrsctp.so.2]'

plait/usr/bin/plait run cat /proc/self/maps | grep -F "$work/plait/usr/lib/plait/libplait-preload.so"

# A package without the drop-in is still found.
cp -r plait/usr plait-dev
printf 'cmake_minimum_required(VERSION 3.25)\nproject(a C CXX)\nfind_package(plait REQUIRED)\n' >CMakeLists.txt
"$(dirname "$cpack")/cmake" -B out -G Ninja -DCMAKE_PREFIX_PATH="$work/plait-dev/usr"
