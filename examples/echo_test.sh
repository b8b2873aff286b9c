#!/bin/sh
# usage: echo_test.sh SERVER CLIENT
set -eu
folder=$(mktemp -d)
mkfifo "$folder/banner"
"$1" 127.0.0.1 0 >"$folder/banner" &
server=$!
trap 'kill $server; rm -r "$folder"' EXIT
read -r banner <"$folder/banner"
[ "$("$2" 127.0.0.1 "${banner##* }" 'hello, world')" = 'hello, world' ]
