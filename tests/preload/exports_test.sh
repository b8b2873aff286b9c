#!/usr/bin/env bash
# usage: exports_test.sh LIBRARY VERSION_SCRIPT
set -euo pipefail
diff <(nm --dynamic --defined-only --just-symbols "$1" | sort) <(grep -o '\w\+;' "$2" | tr -d ';' | sort)
