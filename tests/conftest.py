import os
from pathlib import Path

import pytest
from hypothesis import settings

import compat
from support import BACKENDS

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

PACKAGE = Path(compat.__file__).parent


def pytest_addoption(parser):
    parser.addoption("--engine", choices=["native", "python"], help="the engine to insist on")
    parser.addoption("--effort", type=int, default=1, help="multiplies the seeded random cases")


def pytest_configure(config):
    wanted = config.getoption("--engine")
    if wanted not in (None, compat.ENGINE):
        raise pytest.UsageError(f"{PACKAGE} has the {compat.ENGINE} engine, not the {wanted} one")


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
