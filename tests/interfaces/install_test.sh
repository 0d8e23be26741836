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
diff <(sed -n 's/^CHORDA_API.* \(chorda_[a-z_]*\)(.*/\1/p' "$source/include/chorda/chorda.h" | sort) \
     <(nm --dynamic --defined-only "$libdir/libchorda.so" | awk '$2 != "A" && !/6chorda9composite/ { sub(/@.*/, ""); print $3 }' | sort)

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
