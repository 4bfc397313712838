#!/bin/sh
# arm.sh SCRATCH SITE_PACKAGES [PYTEST_ARGUMENT]...: build for 64-bit ARM, and test under qemu.
#
# It needs Debian's gcc-aarch64-linux-gnu and qemu-user, and its python3.11-minimal:arm64 and
# libpython3.11-dev:arm64 with what they depend on, installed or unpacked below ARM_ROOT.
set -eu
scratch=$1 site=$2 root=${ARM_ROOT:-/}
shift 2

cp -R compat "$scratch"
cp -R spec "$scratch/compat/_spec"
aarch64-linux-gnu-gcc -std=c11 -O2 -Wall -Wextra -Werror -shared -fPIC -fvisibility=hidden \
    -isystem "$root/usr/include/python3.11" -idirafter "$root/usr/include" \
    -o "$scratch/compat/_engine/_native.cpython-311-aarch64-linux-gnu.so" $(find compat -name '*.c')
aarch64-linux-gnu-objdump -d "$scratch"/compat/_engine/*aarch64*.so | grep -q 'tbl.*16b' ||
    { echo "arm.sh: the build has no NEON code" >&2; exit 1; }

# Tests start sys.executable, which must therefore bring the emulator with it.
cat > "$scratch/python" <<END
#!/bin/sh
exec qemu-aarch64 -L "$root" -0 "$scratch/python" "$root/usr/bin/python3.11" "\$@"
END
chmod +x "$scratch/python"

PYTHONHOME="$root/usr" PYTHONPATH="$scratch:$site" "$scratch/python" -P -m pytest -q \
    -p no:cacheprovider --engine native -m "not once and not plain_build" \
    tests/engine tests/test_recorded.py tests/clib/test_strings.py tests/tools/cli/test_grep.py "$@"
