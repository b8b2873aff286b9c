#!/usr/bin/env bash
# Builds and runs an outside project that takes Plait from a git repository.
# usage: fetch_test.sh CMAKE SOURCE_FOLDER
set -euxo pipefail
readonly cmake=$1 source=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# The sources as they are now, committed or not.
mkdir repository
cp -r "$source"/{CMakeLists.txt,cmake,core,shim,compat} repository
git -C repository init -q -b main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@localhost commit -q -m test

cp -r "$source/tests/install/fetching" "$source/examples" .
export CCACHE_BASEDIR=$work
"$cmake" -S fetching -B out -G Ninja -DPLAIT_URL="file://$work/repository" -DCMAKE_UNITY_BUILD=ON
"$cmake" --build out --target core_loop multipath
out/core_loop
out/multipath
