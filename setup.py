"""The C extension, which pyproject.toml cannot declare. If it fails to build, so be it."""

import sys
from pathlib import Path

from setuptools import Extension, setup

NATIVE = Path("compat/_engine/native")

setup(
    ext_modules=[
        Extension(
            "compat._engine._native",
            sources=sorted(path.as_posix() for path in NATIVE.glob("*.c")),
            depends=sorted(path.as_posix() for path in NATIVE.glob("*.h")),
            extra_compile_args=[] if sys.platform == "win32" else ["-O2", "-fvisibility=hidden"],
            optional=True,
        )
    ]
)
