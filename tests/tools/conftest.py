import json
import shutil

import pytest

from compat._tools.cli import target_options
from support import DATA


@pytest.fixture(autouse=True)
def _the_usual_compiler(monkeypatch):
    for name in "CC", "CXX", "CFLAGS":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def _no_hang_on_a_busy_machine(monkeypatch):
    """A test that wants a hang passes --timeout."""
    monkeypatch.setattr(target_options, "DEFAULT_SECONDS", 60.0)


@pytest.fixture
def compare(command, tmp_path):
    """Return the status and the report. A keyword gives the lines of that option's file."""

    def run(*args, **files):
        for name, lines in files.items():
            (tmp_path / name).write_bytes(lines.encode("latin-1"))
        options = [word for name in files for word in (f"--{name}", name)]
        status, out, err = command("compare", *args, *options, "--json")
        assert out, err
        return status, json.loads(out)

    return run


@pytest.fixture
def program(tmp_path):
    """Copy one of the small programs in tests/data/programs into the current folder."""
    return lambda name: shutil.copytree(DATA / "programs" / name, tmp_path, dirs_exist_ok=True)
