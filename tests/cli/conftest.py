from typing import NamedTuple

import pytest

from compat._tools.cli.main import main
from support import with_newlines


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
