"""The conventions of regcomp, regsub and regerror, for every module that has them."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NoReturn, TypeAlias

from compat import _strings
from compat._dialects import Dialect
from compat._engine import backend
from compat._errors import RegexpError
from compat._regexp import Regexp, check_prog
from compat._strings import String

Handler: TypeAlias = Callable[[str], object]

_TEMPLATE_MARK = re.compile(r"(&|\\[0-9&\\])")


def raise_regerror(msg: str) -> NoReturn:
    """The default handler."""
    raise RegexpError(msg)


class Library(backend.Executor):
    """One regexp(3) library, whose only state is its error handler."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._handler: Handler = raise_regerror

    def regcomp(self, exp: String | None) -> Regexp | None:
        """Compile a pattern. A bad one goes to regerror, and gives None if that returns."""
        if exp is None:
            self.regerror("NULL argument")
            return None
        try:
            return Regexp(self._dialect, _strings.up_to_nul(exp, "pattern"))
        except RegexpError as error:
            if self._handler is raise_regerror:
                raise  # This one knows the pattern and the place.
            message = error.msg
        self.regerror(message)
        return None

    def regsub(
        self, prog: Regexp | None, source: String | None, dest: bytearray | None = None
    ) -> str | bytes | None:
        r"""Return `source` with & and \0 to \9 filled in from the latest match of `prog`.

        The result also replaces the contents of `dest`, if one is given.
        """
        if prog is None or source is None:
            self.regerror("NULL parm to regsub")
            return None
        check_prog(prog)
        if dest is not None and not isinstance(dest, bytearray):
            raise TypeError(f"dest must be a bytearray or None, not {type(dest).__name__}")
        template = _strings.read(source, "template")
        matched = prog.group()
        kind = template.kind if matched is None else str if isinstance(matched, str) else bytes
        texts = []
        for part in _parse_template(template.text_for(kind, "template")):
            text = part if isinstance(part, str) else prog.group(part) or ""
            texts.append(text if isinstance(text, str) else text.decode("latin-1"))
        result = _strings.CString("".join(texts), kind)
        if dest is not None:
            dest[:] = result.text_for(bytes, "result").encode("latin-1")
        return result.value

    def regerror(self, msg: str) -> None:
        """Report an error to the current handler. The default one raises RegexpError."""
        self._handler(msg)

    def set_regerror(self, handler: Handler | None) -> Handler:
        """Send errors to `handler(msg)`, or for None to the default. Return the one before."""
        if handler is None or handler == self.regerror:
            handler = raise_regerror
        if not callable(handler):
            raise TypeError(f"the handler must be callable or None, not {type(handler).__name__}")
        previous, self._handler = self._handler, handler
        return previous


@lru_cache(maxsize=64)
def _parse_template(template: str) -> tuple[str | int, ...]:
    """Texts to copy and numbers of groups to insert."""
    parts: list[str | int] = []
    for index, text in enumerate(_TEMPLATE_MARK.split(template)):
        if index % 2 == 0:
            parts += [text] if text else []
        elif text == "&":
            parts.append(0)
        else:
            parts.append(int(text[1]) if text[1].isdigit() else text[1])
    return tuple(parts)
