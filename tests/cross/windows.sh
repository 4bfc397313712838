#!/bin/sh
# windows.sh SCRATCH: compile the C for 64-bit Windows with Debian's gcc-mingw-w64-x86-64.
#
# That checks it against Windows's C library and its 32-bit long. Python's headers are this
# machine's, under a pyconfig.h that stands in for the one on Windows.
set -eu
scratch=$1

cp -R "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')" "$scratch/include"
cat > "$scratch/include/pyconfig.h" <<END
#include <basetsd.h>
#include <sys/types.h>
#define MS_WINDOWS
#define MS_WIN64
#define NT_THREADS
#define HAVE_SSIZE_T 1
#define HAVE_WCHAR_H 1
#define SIZEOF_INT 4
#define SIZEOF_LONG 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define SIZEOF_WCHAR_T 2
END

for file in $(find compat -name '*.c'); do
    x86_64-w64-mingw32-gcc -std=c11 -O2 -Wall -Wextra -Wpedantic -Wvla -Werror \
        -isystem "$scratch/include" -c "$file" -o "$scratch/object.o"
done
