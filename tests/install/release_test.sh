#!/usr/bin/env bash
# Programs written for an earlier release still build and run, and its C programs need no
# recompiling: they are built with that release's headers, and run on today's libraries.
# usage: release_test.sh CMAKE BUILD_FOLDER SOURCE_FOLDER COMMIT
set -euxo pipefail
readonly cmake=$1 build=$2 source=$3 commit=$4
if ! git -C "$source" cat-file -e "$commit^{commit}"; then
  echo "Skipped: this copy of the source lacks the history that holds release $commit"
  exit 77
fi
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

git -C "$source" archive "$commit" examples shim/include shim/api/symbols.txt core/include \
  compat/include tests/compat/consumer | tar -x
"$cmake" --install "$build" --prefix "$work/prefix" >/dev/null
libraries=$(dirname "$(find "$work/prefix" -name libplait.a)")
export PKG_CONFIG_PATH=$libraries/pkgconfig LD_LIBRARY_PATH=$libraries:$libraries/plait/compat
read -ra sanitize <<<"$CFLAGS"
read -ra today <<<"$(pkg-config --cflags plait)"

nm -D --defined-only --format=just-symbols "$libraries/libplait.so" | sed 's/@.*//' | sort >exported
test -z "$(grep '^plait_' shim/api/symbols.txt | sort | comm -23 - exported)"

for headers in "-Ishim/include -Icore/include" "${today[*]}"; do
  read -ra flags <<<"$headers"
  for program in examples/{echo_client,echo_server,multipath}.c "$source/tests/install/old_options.c"; do
    "$CC" "${sanitize[@]}" "${flags[@]}" "$program" -L"$libraries" -lplait \
      -o "$(basename "$program" .c)"
  done
  ./multipath
  ./old_options
  examples/echo_test.sh ./echo_server ./echo_client
done

"$CC" "${sanitize[@]}" -Icompat/include tests/compat/consumer/main.c -L"$libraries/plait/compat" \
  -lusrsctp -o consumer
./consumer

"$CXX" -std=c++20 "${sanitize[@]}" "${today[@]}" examples/core_loop.cc -L"$libraries" -lplait -o loop
./loop
