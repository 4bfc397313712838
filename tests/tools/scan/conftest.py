import json

import pytest

from compat._tools.cli.main import main


@pytest.fixture
def scan(tmp_path, capsys):
    """Writes files, with __ for the dot in each name, and returns the report on their folder."""

    def run(as_json=True, status=0, **files):
        for name, text in files.items():
            data = text if isinstance(text, bytes) else text.encode()
            (tmp_path / name.replace("__", ".")).write_bytes(data)
        flags = ["--json"] if as_json else []
        assert main(["scan", str(tmp_path), *flags]) == status
        out = capsys.readouterr().out
        return json.loads(out) if as_json else out

    return run
