"""Know the differences that the docs list as deliberate: where an original has a plain bug.

Each test is as narrow as its bug allows, so that it does not hide an alteration.
"""

from __future__ import annotations

from typing import Any

from compat._conform.probing import Trial


def reason(
    interface: str,
    module: str,
    options: dict[str, int],
    trial: Trial,
    aspect: str,
    target: Any,
    ours: Any,
) -> str | None:
    return None
