"""Walk a directory tree, for `grep`, `scan` and the build."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator


def walk(
    top: str,
    choose: Callable[[Iterable[os.DirEntry[str]]], list[os.DirEntry[str]]],
    on_error: Callable[[OSError], object],
) -> Iterator[os.DirEntry[str]]:
    """Yield everything below `top` except folders, depth first, without following links.

    `choose` is given each folder's entries, and returns those to visit, in order. `on_error` is
    called for a folder that cannot be listed.
    """

    def visit(folder: str) -> None:
        try:
            with os.scandir(folder) as entries:
                pending.extend(reversed(choose(entries)))
        except OSError as error:
            on_error(error)

    pending: list[os.DirEntry[str]] = []
    visit(top)
    while pending:
        entry = pending.pop()
        if entry.is_dir(follow_symlinks=False):
            visit(entry.path)
        else:
            yield entry
