"""Our own C library in tests/data/library, which has a front for each interface."""

import os
import platform
import shutil
import subprocess

import pytest

from support import DATA

LIBRARY = DATA / "library"
# The dialect that each front reads, until it is mutated.
DIALECTS = {
    "re_comp": "bsd43",
    "regexp": "v8",
    "step": "sysv",
    "regcmp": "libgen",
    "posix": "posix-extended",
}

needs_cc = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("cc"), reason="needs a C compiler"
)
needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
# For a test of compare's own work, which is the same on every Python and on either engine.
RUN_ONCE = [pytest.mark.once, pytest.mark.with_native, pytest.mark.plain_build]


def front(interface, *mutations):
    """The arguments, for compare or for cc."""
    chosen = ",".join(f"[{name}]=1" for name in mutations or ["NO_MUTATION"])
    return [LIBRARY / f"{interface}.c", f"-DMUTATIONS={chosen}"]


def cc(output, *arguments):
    subprocess.run(["cc", "-w", *arguments, "-o", output], check=True)
    return output
