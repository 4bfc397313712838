#!/bin/bash
# windows.sh SCRATCH [PYTEST_ARGUMENT]...: build for 64-bit Windows, and test under wine.
#
# It needs Debian's wine and gcc-mingw-w64-x86-64, and micromamba to fetch conda-forge's CPython.
set -euo pipefail
scratch=$1 root=$1/python
shift
sha256=9e90afd4b0ce8dbc01ce2c38d3988d344cc5764550b00d6d4a377556435d8f32

micromamba create --quiet --yes --prefix "$root" --platform win-64 --channel conda-forge \
    python=3.13.15=h254dcb4_101_cp313 >/dev/null
grep -q $sha256 "$root"/conda-meta/python-3*.json ||
    { echo "windows.sh: that CPython does not have the expected hash" >&2; exit 1; }
rm "$root/DLLs/_wmi.pyd" # It crashes wine, and `platform` can do without.

site=$root/Lib/site-packages
python -m pip install --quiet --target "$site" --platform win_amd64 --python-version 3.13 \
    --only-binary :all: pytest hypothesis colorama
cp -R compat "$site"
cp -R spec "$site/compat/_spec"
x86_64-w64-mingw32-gcc -std=c11 -O2 -Wall -Wextra -Wpedantic -Wvla -Werror -shared -static-libgcc \
    -isystem "$root/include" -o "$site/compat/_engine/_native.cp313-win_amd64.pyd" \
    $(find compat -name '*.c') "$root/python313.dll"

export WINEPREFIX="$scratch/wine" WINEDEBUG=-all
wine winecfg -v win10 2>/dev/null
# Under wine, Python cannot start on a standard stream that is a plain file.
true | wine "$root/python.exe" -P -m pytest -q -p no:cacheprovider --engine native "$@" 2>&1 | cat
