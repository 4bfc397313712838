import json

import pytest


@pytest.fixture(autouse=True)
def _the_usual_compiler(monkeypatch):
    for name in "CC", "CXX", "CFLAGS":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def compare(command, tmp_path):
    """Returns the status and the report. A keyword gives the lines of that option's file."""

    def run(*args, **files):
        for name, lines in files.items():
            (tmp_path / name).write_bytes(lines.encode("latin-1"))
        options = [word for name in files for word in (f"--{name}", name)]
        status, out, err = command("compare", *args, *options, "--json")
        assert out, err
        return status, json.loads(out)

    return run
