"""The table of dialects, for whatever takes one by its name."""

from compat._syntax.awk import AwkParser
from compat._syntax.basic import Bsd43Parser, Susv2Parser
from compat._syntax.egrep import Bsd44Parser, V8Parser
from compat._syntax.gnu import GlibcBasicParser, GlibcExtendedParser, GlibcParser
from compat._syntax.libgen import LibgenParser
from compat._syntax.parser import Parser
from compat._syntax.posix import PosixExtendedParser, PosixParser
from compat._syntax.sysv import RegexprParser, SysvParser
from compat._syntax.yigit import YigitParser

_ROWS: tuple[type[Parser], ...] = (
    Susv2Parser,
    Bsd43Parser,
    GlibcParser,
    YigitParser,
    SysvParser,
    RegexprParser,
    LibgenParser,
    V8Parser,
    Bsd44Parser,
    AwkParser,
    PosixParser,
    PosixExtendedParser,
    GlibcBasicParser,
    GlibcExtendedParser,
)
PARSERS = {parser.NAME: parser for parser in _ROWS}
