#!/bin/sh
# usage: exports_test.sh LIBRARY HEADER
# The shared library must export the header's functions, the core's public API, and nothing else.
set -eu
symbols=$(nm --dynamic --defined-only --demangle "$1" | cut -d' ' -f3-)
core='^plait::((Address|Association|Endpoint|LoneAssociation|Message)::[^:(]+(\[abi:cxx11\])?|Crc32c|Validate)\('
found=$(echo "$symbols" | grep -Ev "$core" | sort)
declared=$(sed -n 's/^PLAIT_EXPORT [^(]* \(plait_[a-z_]*\)(.*/\1/p' "$2" | sort)
[ -n "$declared" ] && [ "$found" = "$declared" ] && exit 0
printf '%s\n%s\n' "$found" "$declared" | sort | uniq -u
exit 1
