"""The options with which `conform` and `compare` are given an implementation to test."""

from __future__ import annotations

import argparse

from compat._tools.targets.target import DEFAULT_MEGABYTES, users_command, worker_command

DEFAULT_SECONDS = 2.0
_KINDS = {
    "library": ("PATH", "a C shared library"),
    "module": ("NAME", "a Python module with compat's signatures, or its path"),
    "command": ("CMD", "a program that speaks the JSON-lines protocol"),
}


def add_to(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title).add_mutually_exclusive_group()
    for kind, (metavar, about) in _KINDS.items():
        group.add_argument(f"--{kind}", metavar=metavar, help=about)
    about = "the limit on the target's resident memory, or 0 for none; default: %(default)s"
    parser.add_argument(
        "--memory", type=_megabytes, default=DEFAULT_MEGABYTES, metavar="MB", help=about
    )
    about = "the seconds that one call may take; default: %(default)g"
    parser.add_argument(
        "--timeout", type=_seconds, default=DEFAULT_SECONDS, metavar="S", help=about
    )


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")


def _megabytes(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of megabytes")
    return int(text)


def name_in(options: argparse.Namespace) -> str | None:
    """Return the user's name for the target, if they gave one."""
    names = (getattr(options, kind) for kind in _KINDS)
    return next((name for name in names if name is not None), None)


def files_in(options: argparse.Namespace) -> list[str]:
    """Return the words of the options that may name a file of the target's."""
    if options.command is None:
        return [*filter(None, [name_in(options)])]
    words = users_command(options.command)
    return words.split() if isinstance(words, str) else words


def command_in(options: argparse.Namespace, loader: str) -> str | list[str]:
    """Return the command that starts the target. `loader` is as for `worker_command`."""
    if options.command is not None:
        return users_command(options.command)
    if options.library is not None:
        return worker_command("library", options.library, loader)
    return worker_command("module", options.module, loader)
