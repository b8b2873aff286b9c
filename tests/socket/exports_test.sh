#!/usr/bin/env bash
# usage: exports_test.sh LIBRARY SYMBOL_LIST
# A name that leaves the list breaks programs, and one that joins it is a promise.
set -euo pipefail
nm --dynamic --defined-only --just-symbols --without-symbol-versions --demangle "$1" |
  sed -E 's/\[abi:cxx11\]//; s/\(.*\)( const)?//' | grep -vx PLAIT_1 | LC_ALL=C sort -u | diff - "$2"
