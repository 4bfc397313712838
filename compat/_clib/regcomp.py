"""The conventions of regcomp, regexec, regsub and regerror, for every module that has them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import String
from compat._clib.backend import named_in, shortcut
from compat._clib.dialect import Dialect
from compat._clib.regexp import Regexp, not_a_prog, options_of
from compat._clib.templates import Templates, check_destination, deliver
from compat._syntax.options import NSUBEXP, PLAIN

if TYPE_CHECKING:
    from compat._clib import signatures

Handler: TypeAlias = Callable[[str], object]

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


def _pointing_to_posix(regcomp: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(regcomp)
    def checked(*args: Any, **options: Any) -> Any:
        if len(args) > 1:
            raise TypeError(_NOT_POSIX)
        return regcomp(*args, **options)

    return checked


class RegexpLibrary:
    """One regexp(3) library, whose only state is its error handler. It makes its functions."""

    def __init__(self, dialect: Dialect, module: str) -> None:
        self._dialect = dialect
        self._named = named_in(module)
        self._handler: Handler = raise_regerror

    def _keep(self) -> Callable[[], None]:
        return partial(setattr, self, "_handler", self._handler)

    def regcomp(self) -> signatures.Regcomp:
        @shortcut("compile", Regexp, self._dialect.caches)
        @self._named
        @_pointing_to_posix
        def regcomp(
            exp: String | None,
            *,
            icase: bool = False,
            nsubexp: int = NSUBEXP,
            star_only: bool = False,
        ) -> Any:
            """Compile a pattern. By default a bad one raises RegexpError.

            After `set_regerror`, it goes to that handler instead, and gives None if that returns.
            `icase` ignores the case of ASCII letters, `nsubexp` is the length of startp and endp,
            and `star_only` makes + and ? ordinary.
            """
            is_plain = nsubexp is NSUBEXP and not icase and not star_only
            options = PLAIN if is_plain else options_of(icase, nsubexp, star_only)
            message = "NULL argument"
            try:
                if exp is not None:
                    return Regexp(self._dialect.compile(strings.up_to_nul(exp, "pattern"), options))
            except RegexpError as error:
                if self._handler is raise_regerror:
                    raise  # This one knows the pattern and the place.
                message = error.msg
            self._handler(message)
            return None

        return regcomp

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
        @shortcut("regsub", Regexp, _TEMPLATES.caches)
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
            template = _TEMPLATES.get(source)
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


def _template_parts(source: str) -> Iterator[str | int]:
    chars = iter(source)
    for char in chars:
        if char != "\\":
            yield 0 if char == "&" else char
        elif "0" <= (escaped := next(chars, "")) <= "9":
            yield int(escaped)
        else:
            yield escaped if escaped in ("&", "\\") else char + escaped


_TEMPLATES = Templates(_template_parts, "template")
