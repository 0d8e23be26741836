#!/usr/bin/env bash
# Installs a finished build into a temporary folder, and uses it from there: install_test.sh BUILD
set -euo pipefail

source="$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)"
build="$(realpath "$1")"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"
set -x

# The folder is moved, to show that nothing in it names its own path.
cmake --install "$build" --prefix "$work/first"
mv first prefix
prefix/bin/chorda solve "$source/data/pentagon.dat-s" --quiet

PKG_CONFIG_PATH="$(dirname "$(find "$work/prefix" -name chorda.pc)")"
export PKG_CONFIG_PATH
libdir="$(pkg-config --variable=libdir chorda)"
[[ "$(readelf --dynamic "$libdir/libchorda.so")" =~ soname:\ \[libchorda\.so\.[0-9]+\] ]]
# The library exports the C functions and the namespaces that the headers declare, and nothing else.
diff <(sed -n -e 's/^CHORDA_API.* \(chorda_[a-z_]*\)(.*/\1/p' -e 's/^namespace \(chorda::[a-z]*\) {/\1/p' \
           "$source"/include/chorda/* | sort -u) \
     <(nm --dynamic --defined-only --demangle "$libdir/libchorda.so" | grep -v ' A ' | cut -d' ' -f3- |
           sed -E 's/@.*//; s/^[a-z ]+ for //; s/^(chorda::[a-z]+)::.*/\1/' | sort -u)

compile=("${CC:-cc}" -std=c99 -pedantic -Wall -Wextra -Werror "$source/examples/sparse_sdp.c")
read -ra flags < <(pkg-config --cflags --libs chorda)
"${compile[@]}" "${flags[@]}" -lm -o with_shared
LD_LIBRARY_PATH="$libdir" ./with_shared
read -ra flags < <(pkg-config --static --cflags --libs chorda)
"${compile[@]}" "${flags[@]/#-lchorda/-l:libchorda.a}" -o with_static
./with_static

cmake -S "$source/tests/interfaces/consumer" -B consumer -DCMAKE_PREFIX_PATH="$work/prefix"
cmake --build consumer
consumer/with_shared
consumer/with_static
