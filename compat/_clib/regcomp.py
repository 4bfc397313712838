"""The conventions of regcomp, regexec, regsub and regerror, for every module that has them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial, wraps
from operator import index
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, TypeVar, cast

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import String
from compat._clib.backend import named_in, shortcut
from compat._clib.patterns import PatternCache, cache_of
from compat._clib.regexp import Regexp, not_a_prog
from compat._clib.templates import Templates, TemplateSyntax, check_destination, deliver
from compat._syntax.alterations import Alterations
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser

if TYPE_CHECKING:
    from compat._clib import signatures

Handler: TypeAlias = Callable[[str], object]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_NOT_POSIX = (
    "regcomp() takes 1 positional argument: this is V8's regcomp(exp), not POSIX's "
    "regcomp(preg, pattern, cflags), which is in compat.posix. The options here are keywords, "
    "as in icase=True"
)


def raise_regerror(msg: str) -> NoReturn:
    """The default handler."""
    raise RegexpError(msg)


@named_in("compat.v8")
def exit_regerror(msg: str) -> NoReturn:
    """The C library's own regerror, for `set_regerror`: report the message and exit with 1."""
    sys.stderr.write(f"regexp(3): {msg}")
    sys.exit(1)


def _pointing_to_posix(regcomp: _Function) -> _Function:
    """The same function, with a better error for a call that has POSIX's arguments."""

    @wraps(regcomp)
    def checked(*args: Any, **options: Any) -> Any:
        if len(args) > 1:
            raise TypeError(_NOT_POSIX)
        return regcomp(*args, **options)

    return cast(_Function, checked)


class RegexpLibrary:
    """One regexp(3) library, whose only state is its error handler. It makes its functions."""

    def __init__(self, parser: type[Parser], alterations: Alterations, module: str) -> None:
        self._parser, self._alterations = parser, alterations
        self.patterns = cache_of(parser, alterations)
        self._by_nsubexp = {self.patterns.parser.NSUBEXP: self.patterns}
        self._templates = Templates(TemplateSyntax("&\\").altered(alterations).parts, "template")
        self._named = named_in(module)
        self._handler: Handler = raise_regerror

    def _patterns_for(self, nsubexp: int) -> PatternCache:
        if nsubexp not in self._by_nsubexp:
            alterations = self._alterations.updated({"nsubexp": nsubexp})
            self._by_nsubexp[nsubexp] = cache_of(self._parser, alterations)
        return self._by_nsubexp[nsubexp]

    def _keep(self) -> Callable[[], None]:
        return partial(setattr, self, "_handler", self._handler)

    def regcomp(self) -> signatures.Regcomp:
        def regcomp(
            exp: String | None,
            *,
            icase: bool = False,
            nsubexp: int = self.patterns.parser.NSUBEXP,
            star_only: bool = False,
        ) -> Any:
            """Compile a pattern. By default a bad one raises RegexpError.

            After `set_regerror`, it goes to that handler instead, and gives None if that returns.
            `icase` ignores the case of ASCII letters, `nsubexp` is the length of startp and endp,
            and `star_only` makes + and ? ordinary.
            """
            patterns = self._patterns_for(index(nsubexp))
            options = PLAIN
            if icase or star_only:
                options = Options(icase=bool(icase), star_only=bool(star_only))
            message = "NULL argument"
            try:
                if exp is not None:
                    return Regexp(patterns.compile(strings.up_to_nul(exp, "pattern"), options))
            except RegexpError as error:
                if self._handler is raise_regerror:
                    raise  # This one knows the pattern and the place.
                message = error.msg
            self._handler(message)
            return None

        in_python = self._named(_pointing_to_posix(regcomp))
        return shortcut("compile", Regexp, self.patterns.tables)(in_python)

    def regexec(self) -> signatures.Regexec:
        @shortcut("regexec", Regexp)
        @self._named
        def regexec(
            prog: Regexp | None, string: String | None, start: int = 0, *, notbol: bool = False
        ) -> int:
            """Search `string` from offset `start`. Return 1 for a match, or 0.

            ^ matches at `start`, unless `notbol` says that the line began earlier.
            """
            if isinstance(prog, Regexp) and string is not None:
                return prog._execute(string, start, notbol)
            if prog is not None and string is not None:
                raise not_a_prog(prog)
            self._handler("NULL parameter")
            return 0

        return regexec

    def regsub(self) -> signatures.Regsub:
        @shortcut("regsub", Regexp, self._templates.tables)
        @self._named
        def regsub(
            prog: Regexp | None, source: String | None, dest: bytearray | None = None
        ) -> Any:
            r"""Return `source` with & and \0 to \9 filled in from the latest match of `prog`.

            The result also replaces the contents of `dest`, if one is given.
            """
            if prog is None or source is None:
                self._handler("NULL parm to regsub")
                return None
            if not isinstance(prog, Regexp):
                raise not_a_prog(prog)
            check_destination(dest, "dest")
            template = self._templates.get(source)
            result = prog._expand(template)
            if result is None:  # Without a match, every group is empty.
                text = "".join(part for part in template.parts if isinstance(part, str))
                result = strings.as_kind(text, strings.kind_of(source))
            deliver(result, dest)
            return result

        return regsub

    def error_functions(self) -> tuple[signatures.Regerror, signatures.SetRegerror]:
        @self._named
        def regerror(msg: str) -> None:
            """Report an error to the current handler. The default one raises RegexpError."""
            self._handler(msg)

        @self._named
        def set_regerror(handler: Handler | None) -> Handler:
            """Send errors to `handler(msg)`, or for None to the default. Return the one before."""
            if handler is None or handler is regerror:
                handler = raise_regerror
            if not callable(handler):
                kind = type(handler).__name__
                raise TypeError(f"the handler must be callable or None, not {kind}")
            previous, self._handler = self._handler, handler
            return previous

        return regerror, set_regerror
