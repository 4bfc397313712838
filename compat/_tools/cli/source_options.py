"""The options with which `compare` and `record` are given a library's C files."""

from __future__ import annotations

import argparse

from compat._tools.interfaces import BY_ANY_NAME, COMPARABLE, interface_named


def add_to(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("operands", metavar="FILE", nargs="*", default=[], help="the library's C or C++ files")
    names = [name for name, interface in BY_ANY_NAME.items() if interface.name in COMPARABLE]
    add("--interface", choices=names, help="needed only if the target does not show which")
    for flag, metavar in ("-I", "FOLDER"), ("-D", "NAME[=VALUE]"), ("-U", "NAME"):
        with_flag = f"{flag}{{}}".format
        about = "as for the C compiler"
        add(flag, action="append", dest="flags", type=with_flag, metavar=metavar, help=about)


def check(options: argparse.Namespace) -> None:
    """Reject flags without files, and give the interface its usual name."""
    if options.flags and not options.operands:
        options.parser.error("-I, -D and -U are for C files")
    options.interface = options.interface and interface_named(options.interface).name
