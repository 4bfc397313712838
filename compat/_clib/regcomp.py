"""The conventions of regcomp, regexec, regsub and regerror, for every module that has them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial, wraps
from operator import index
from typing import Any, NoReturn, TypeAlias, TypeVar, cast

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import String
from compat._clib.backend import named_in
from compat._clib.patterns import PatternCache, cache_of
from compat._clib.pools import Setting, Variables
from compat._clib.regexp import Regexp, not_a_prog
from compat._clib.templates import Templates, TemplateSyntax, check_destination, deliver
from compat._syntax.alterations import Alterations
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser

Handler: TypeAlias = Callable[[str], object]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_NOT_POSIX = (
    "regcomp() takes 1 positional argument: this is V8's regcomp(exp), not POSIX's "
    "regcomp(preg, pattern, cflags), which is in compat.posix. The options here are keywords, "
    "as in icase=True"
)


def raise_regerror(msg: str) -> NoReturn:
    """Raise RegexpError. This is the default handler."""
    raise RegexpError(msg)


@named_in("compat.v8")
def exit_regerror(msg: str) -> NoReturn:
    """Print the message and exit with 1, as the C library did. Pass this to `set_regerror`."""
    sys.stderr.write(f"regexp(3): {msg}")
    sys.exit(1)


def explains_posix_arguments(regcomp: _Function) -> _Function:
    """Decorate regcomp so that a call with POSIX's arguments gets a helpful TypeError."""

    @wraps(regcomp)
    def checked(*args: Any, **options: Any) -> Any:
        if len(args) > 1:
            raise TypeError(_NOT_POSIX)
        return regcomp(*args, **options)

    return cast(_Function, checked)


class RegexpLibrary:
    """The work behind one module's regcomp and regsub. Its only state is the error handler."""

    def __init__(self, parser: type[Parser], alterations: Alterations) -> None:
        self._parser, self._alterations = parser, alterations
        self.patterns = cache_of(parser, alterations)
        self._by_nsubexp = {self.patterns.parser.NSUBEXP: self.patterns}
        self.templates = Templates(TemplateSyntax("&\\").altered(alterations).parts, "template")
        self.handler: Handler = raise_regerror

    def compile(
        self, exp: String | None, icase: bool, nsubexp: int, star_only: bool
    ) -> Regexp | None:
        """Return the compiled pattern, or None if the handler returns from an error."""
        patterns = self._patterns_for(index(nsubexp))
        options = PLAIN
        if icase or star_only:
            options = Options(icase=bool(icase), star_only=bool(star_only))
        message = "NULL argument"
        try:
            if exp is not None:
                return Regexp(patterns.compile(strings.up_to_nul(exp, "pattern"), options))
        except RegexpError as error:
            if self.handler is raise_regerror:
                raise  # Unlike the handler's error, this one has the pattern and the position.
            message = error.msg
        self.handler(message)
        return None

    def report_bad_search(self, prog: object, string: object) -> int:
        """Report a null or mistyped argument of regexec. Return 0 if the handler returns."""
        if prog is not None and string is not None:
            raise not_a_prog(prog)
        self.handler("NULL parameter")
        return 0

    def substitute(
        self, prog: Regexp | None, source: String | None, dest: bytearray | None
    ) -> str | bytes | None:
        """Fill in the template `source`, or return None if the handler returns from an error."""
        if prog is None or source is None:
            self.handler("NULL parm to regsub")
            return None
        if not isinstance(prog, Regexp):
            raise not_a_prog(prog)
        check_destination(dest, "dest")
        result = self.templates.expand(source, prog._expand)
        if result is None:
            result = self.templates.expand_without_match(source)
        deliver(result, dest)
        return result

    def set_handler(self, handler: Handler | None) -> Handler:
        """Install a handler, or the default one for None. Return the previous one."""
        if handler is not None and not callable(handler):
            raise TypeError(f"the handler must be callable or None, not {type(handler).__name__}")
        previous, self.handler = self.handler, raise_regerror if handler is None else handler
        return previous

    def _patterns_for(self, nsubexp: int) -> PatternCache:
        if nsubexp not in self._by_nsubexp:
            alterations = self._alterations.updated({"nsubexp": nsubexp})
            self._by_nsubexp[nsubexp] = cache_of(self._parser, alterations)
        return self._by_nsubexp[nsubexp]

    def _snapshot(self) -> Callable[[], None]:
        """Return a function that restores the current handler."""
        return partial(setattr, self, "handler", self.handler)


class _CurrentHandler(Setting):
    """A worker keeps a handler of the same name, which it installed as it imported the program."""

    def get(self, variables: Variables) -> Any:
        import pickle  # `import compat` does not need it.

        handler = variables[self.name].handler
        try:
            pickle.dumps(handler)
        except (pickle.PicklingError, AttributeError, TypeError):
            return _name_of(handler), _refuse_to_handle
        return _name_of(handler), handler

    def set(self, variables: Variables, value: Any) -> None:
        name, handler = value
        if name != _name_of(variables[self.name].handler):
            variables[self.name].handler = handler


def _name_of(handler: Handler) -> str | None:
    return getattr(handler, "__qualname__", type(handler).__qualname__)


def _refuse_to_handle(msg: str) -> NoReturn:
    raise RuntimeError(
        f"the handler for {msg!r} could not be sent to this process. "
        "Pass set_regerror a function that is defined at the top level of a module"
    )


HANDLER = _CurrentHandler("_library")
