"""Parse the command line, run a subcommand, and turn what goes wrong into an exit status."""

from __future__ import annotations

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import NoReturn

import compat
from compat._tools.cli import display, streams

# Each is a module here.
_COMMANDS = ("scan", "compare", "record", "grep", "explain", "translate", "conform")
_INTERRUPTED = 130  # what a shell reports for SIGINT


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(display.printable(message))  # It may quote an argument.


def main(argv: Sequence[str] | None = None) -> int:
    status = 0
    try:
        with streams.checked_output():
            options = _parse(sys.argv[1:] if argv is None else argv)
            status = int(options.run(options))
    except streams.ReaderGone:
        return status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        display.complain("out of memory")
    except compat.RegexpError as error:
        display.complain(display.with_caret(error))
    except (OSError, ValueError) as error:
        display.complain(display.reason(error))
    else:
        return status
    return display.TROUBLE


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog=display.PROGRAM,
        description="The regular expressions of old C libraries.",
        allow_abbrev=False,
    )
    version = f"%(prog)s {compat.__version__} ({compat.ENGINE} engine)"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # Importing them all would double the time that grep takes to start.
    needed = argv[:1] if argv and argv[0] in _COMMANDS else _COMMANDS
    if [*argv] == ["--version"]:
        needed = ()
    for name in needed:
        module = importlib.import_module(f"compat._tools.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            allow_abbrev=name == "grep",  # GNU grep accepts any unambiguous prefix of an option.
        )
        command.set_defaults(run=module.run, parser=command)
        module.add_arguments(command)
        if argv and argv[0] == name and hasattr(module, "spell_out"):
            argv = [name, *module.spell_out(argv[1:])]

    options, extra = parser.parse_known_args(argv)
    # argparse leaves over the operands that follow an option, as in `grep PATTERN -n FILE`.
    if "operands" in options and all(word == "-" or not word.startswith("-") for word in extra):
        options.operands = [*options.operands, *extra]
    elif extra:
        options.parser.error(f"unrecognized arguments: {' '.join(extra)}")
    return options
