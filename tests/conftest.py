import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import compat
from compat._tools.cli.main import main
from support import BACKENDS, with_newlines

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

PACKAGE = Path(compat.__file__).parent


def pytest_addoption(parser):
    parser.addoption("--engine", choices=["native", "python"], help="the engine to insist on")
    parser.addoption(
        "--effort",
        type=int,
        default=1,
        help="multiplies the seeded random cases. Above 1, the exhaustive tests run too",
    )


def pytest_configure(config):
    wanted = config.getoption("--engine")
    if wanted not in (None, compat.ENGINE):
        raise pytest.UsageError(f"{PACKAGE} has the {compat.ENGINE} engine, not the {wanted} one")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--effort") == 1:
        left_out = [item for item in items if item.get_closest_marker("exhaustive")]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if not item.get_closest_marker("exhaustive")]


def pytest_report_header():
    return f"compat: {compat.ENGINE} engine, from {PACKAGE}"


@pytest.fixture(autouse=True, scope="session")
def _children_import_this_package():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(PACKAGE.parent), prepend=os.pathsep)
        yield


@pytest.fixture
def effort(request):
    return request.config.getoption("--effort")


@pytest.fixture(params=[str, lambda text: text.encode("latin-1")], ids=["str", "bytes"])
def cast(request):
    """Turns a test's text into each kind of string."""
    return request.param


@pytest.fixture(params=BACKENDS)
def backend(request):
    """Each backend that is built, whichever one the package uses."""
    return BACKENDS[request.param]


@pytest.fixture(autouse=True)
def _isolated():
    with compat.isolated():
        yield


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsysbinary, tmp_path, monkeypatch):
    """Runs regexp-compat in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        try:
            status = main([*map(str, args)])
        except SystemExit as exit_:
            status = exit_.code
        streams = capsysbinary.readouterr()
        if args[:1] != ("grep",):  # It writes the lines that it read, with their own ends.
            streams = map(with_newlines, streams)
        return Outcome(status, *(stream.decode(errors="surrogateescape") for stream in streams))

    return run
