"""The parser of every dialect, for whatever takes a dialect by its name."""

from importlib import import_module

from compat._base.catalog import LIBRARIES, Library
from compat._syntax.gnu_commands import EgrepParser, GrepParser, SedExtendedParser, SedParser
from compat._syntax.parser import Parser


def parsers_of(library: Library) -> list[type[Parser]]:
    paths = (name.split(".") for name in library.parsers)
    return [getattr(import_module(f"compat._syntax.{module}"), name) for module, name in paths]


def _by_name() -> dict[str, type[Parser]]:
    """Return every parser by its name, with each library's main language first."""
    rows = [parsers_of(library) for library in LIBRARIES.values()]
    main = [parsers[0] for parsers in rows]
    others = [parser for parsers in reversed(rows) for parser in parsers[1:]]
    return {parser.NAME: parser for parser in (*main, *others)}


# These languages are a command's, and have no module.
COMMANDS: dict[str, type[Parser]] = {
    parser.NAME: parser for parser in (GrepParser, EgrepParser, SedParser, SedExtendedParser)
}
PARSERS = _by_name() | COMMANDS
ALTERABLE = {
    parser.NAME: PARSERS[parser.NAME]
    for library in LIBRARIES.values()
    if library.can_be_altered
    for parser in parsers_of(library)
}
