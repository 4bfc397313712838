import re
from pathlib import Path

import pytest

import compat
from compat import awklib, libgen
from support import ROOT, run_python

HERE = Path(__file__).parent


@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.plain_build
@pytest.mark.slow
def test_a_port_passes_and_each_mistake_is_caught(tmp_path):
    pytest.importorskip("mypy")
    files = HERE / "port.py", HERE / "mistakes.py"
    report = run_python("-m", "mypy", "--strict", "--cache-dir", tmp_path, *files, cwd=ROOT)
    found = set(re.findall(r"(\w+\.py):(\d+): error", report.stdout.decode()))
    lines = enumerate(files[1].read_text().splitlines(), 1)
    wrong = {("mistakes.py", str(number)) for number, line in lines if line.endswith("# wrong")}
    assert found == wrong, report.stdout.decode()


@pytest.mark.parametrize("generic", [compat.Regexp, libgen.Pattern, awklib.Substituted])
def test_generic_at_run_time(generic):
    assert (generic[bytes].__origin__, generic[bytes].__args__) == (generic, (bytes,))
