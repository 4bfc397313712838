"""AWKLIB's functions, which `conform` can test and `compare` cannot."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import ModuleAdapter, quietly
from compat._tools.interfaces.common.calls import NULL, NUMBER, STRING, Step, ValueType, is_pair
from compat._tools.interfaces.common.interface import Interface

_CHARACTER = ValueType("a character or its code", lambda value: type(value) in (str, int))
_REPLACED = ValueType("[text, count]", lambda value: is_pair(value, str, int))
_FIELDS = ValueType(
    "[NF, [s, field, ...]]", lambda value: is_pair(value, int, list) and calls.is_strings(value[1])
)


class _Module(ModuleAdapter):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._file = io.StringIO()

    def perform(self, call: str, args: list[Any]) -> Any:
        if hasattr(self, f"do_{call}"):
            return quietly(super().perform, call, args)
        return quietly(self.optional(call), *args)

    def do_makepat(self, pattern: str) -> bool:
        return self.module.makepat(pattern) is not None

    def do_setfs(self, pattern: str) -> bool:
        return self.optional("setfs")(pattern) is not None

    def do_re_match(self, string: str, pattern: str) -> Any:
        return self.optional("re_match")(string, self.module.makepat(pattern))

    def do_re_sub(self, pattern: str, replace: str, string: str) -> Any:
        return self.optional("re_sub")(self.module.makepat(pattern), replace, string)

    def do_re_gsub(self, pattern: str, replace: str, string: str) -> Any:
        return self.optional("re_gsub")(self.module.makepat(pattern), replace, string)

    def do_split(self, string: str, pattern: str) -> list[Any]:
        fields: list[str] = []
        return [self.optional("split")(string, fields, pattern), fields]

    def do_re_split(self, string: str, pattern: str) -> list[Any]:
        fields: list[str] = []
        return [self.optional("re_split")(string, fields, self.module.makepat(pattern)), fields]

    def do_open(self, contents: str) -> None:
        self._file = io.StringIO(contents)

    def do_getline(self, nchar: int | None) -> Any:
        return self.optional("getline")(self._file, nchar)


class Awklib(Interface):
    name = "awklib"
    signatures = {
        "global": (calls.TEXT, calls.ANYTHING),
        **dict.fromkeys(["makepat", "setfs"], (STRING, calls.TRUTH)),
        **dict.fromkeys(["match", "re_match"], (STRING, STRING, STRING)),
        **dict.fromkeys(["sub", "gsub", "re_sub", "re_gsub"], (STRING, STRING, STRING, _REPLACED)),
        **dict.fromkeys(["split", "re_split"], (STRING, STRING, _FIELDS)),
        "open": (STRING, NULL),
        "getline": (calls.or_null(NUMBER), calls.one_of(0, -1)),
        "awk_init": (NULL,),
        "strins": (STRING, STRING, NUMBER, STRING),
        "strcins": (STRING, _CHARACTER, NUMBER, STRING),
        "strdel": (STRING, NUMBER, NUMBER, STRING),
        "strcdel": (STRING, NUMBER, STRING),
        "strccat": (STRING, _CHARACTER, STRING),
    }
    module_adapter = _Module

    def compile_step(self, pattern: str, flags: Sequence[str], accepted: bool) -> Step:
        return Step("makepat", [pattern], accepted)

    def search_step(self, pattern: str, subject: str, found: bool) -> Step:
        return Step("match", [subject, pattern], calls.ANY_STRING if found else None)

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> list[Step] | None:
        if len(spans) > 1:
            return None
        start, end = spans[0]
        length = Step("global", ["RLENGTH"], end - start)
        return [Step("match", [subject, pattern], subject[start:]), length]
