"""The C extension, which pyproject.toml cannot declare. If it fails to build, so be it."""

import os
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Left to itself, GCC reads two fresh offsets as one vector, which stalls the processor.
GCC_FLAGS = ["-fno-tree-vectorize", "-fvisibility=hidden"]
# These flags come last, so -O2 would override a level that the caller chose.
if not any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split()):
    GCC_FLAGS.append("-O2")


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("compat").rglob(pattern))


class BuildExtension(build_ext):
    def build_extension(self, extension: Extension) -> None:
        # The code is C11, which MSVC takes only when asked.
        is_msvc = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = ["/std:c11"] if is_msvc else GCC_FLAGS
        super().build_extension(extension)


setup(
    cmdclass={"build_ext": BuildExtension},
    ext_modules=[
        Extension("compat._engine._native", files("*.c"), depends=files("*.h"), optional=True)
    ],
)
