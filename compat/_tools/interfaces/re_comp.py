"""re_comp and re_exec, with Yigit's re_subs and re_modw."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_char_p, c_int
from typing import Any

from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import (
    LibraryAdapter,
    ModuleAdapter,
    Padded,
    decode,
    paired,
)
from compat._tools.interfaces.common.calls import ANY_RESULT, ANY_STRING, STRING, Step, trimmed
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import UNKNOWN, Line, Replay
from compat._tools.interfaces.common.trials import AspectCall, Flags, Seen, Trial, TrialCaller

_ALWAYS_REJECTED = "["  # Compiling it leaves a module without a current pattern.


class _Module(ModuleAdapter):
    def do_re_comp(self, pattern: str | None) -> Any:
        return self.module.re_comp(pattern)

    def do_re_exec(self, string: str) -> Any:
        return self.module.re_exec(string)

    def do_re_subs(self, source: str) -> Any:
        return self.optional("re_subs")(source)

    def do_tags(self) -> list[Any]:
        return trimmed(paired(self.optional("bopat"), self.optional("eopat")))

    def do_re_modw(self, characters: str) -> None:
        self.optional("re_modw")(characters)

    def do_re_set_syntax(self, syntax: int) -> None:
        self.optional("re_set_syntax")(syntax)


class _Library(LibraryAdapter):
    def do_re_comp(self, pattern: str | None) -> str | None:
        return decode(self.function("re_comp", c_char_p, c_char_p)(self.pattern(None, pattern)))

    def do_re_exec(self, string: str) -> Any:
        return self.function("re_exec", c_int, c_char_p)(self.subject(None, string))

    def do_re_subs(self, source: str) -> str | None:
        dest = self.room_for(None, source)
        done = self.function("re_subs", c_int, c_char_p, c_char_p)(Padded(source), dest)
        return decode(dest.value) if done else None


class _ModuleCaller(TrialCaller):
    has_current_pattern = True

    def __init__(self, module: Any) -> None:
        self._re_comp, self._re_exec = module.re_comp, module.re_exec
        self._re_subs = getattr(module, "re_subs", None)

    def compile(self, pattern: str, flags: Flags) -> bool:
        return self._re_comp(pattern) is None

    def search(self, subject: str, trial: Trial) -> Seen:
        found = self._re_exec(subject)
        if self._re_subs and found == 1:
            return {"found": found, "re_subs": self._re_subs(trial.template)}
        return {"found": found}


class ReComp(Comparable):
    name = "re_comp"
    signatures = {
        "re_comp": (STRING, STRING),
        "re_exec": (STRING, calls.one_of(1, 0, -1)),
        "re_subs": (STRING, STRING),
        "tags": (calls.SPANS,),
        "re_modw": (STRING, calls.NULL),
        "re_set_syntax": (calls.NUMBER, calls.NULL),
    }
    module_adapter, library_adapter = _Module, _Library

    port_names = ("re_comp", "re_exec", "re_subs")
    setter_names = ("re_modw",)
    has_current_pattern = True
    shows_spans = False
    template_aspect = "re_subs"
    recorded_calls = ("re_comp", "re_exec", "re_subs", "re_modw", "re_set_syntax")

    def compile_step(self, pattern: str, flags: Sequence[str], accepted: bool) -> Step:
        return Step("re_comp", [pattern], None if accepted else ANY_STRING)

    def search_step(self, pattern: str, subject: str, found: bool) -> Step:
        return Step("re_exec", [subject], int(found))

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> None:
        return None

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        return [
            AspectCall("found", "re_exec", [subject]),
            AspectCall("re_subs", "re_subs", [trial.template]),
        ]

    def module_caller(self, adapter: ModuleAdapter) -> TrialCaller:
        return _ModuleCaller(adapter.module)

    def replay(self, line: Line, replay: Replay) -> list[Step]:
        call = line["call"]
        if call in ("re_set_syntax", "re_modw"):
            return []  # Each later line repeats their effect.
        if call == "re_comp" and "argument" not in line:
            steps = _settings(line, replay)
            # Which pattern is current after a rejection depends on the library.
            replay.update("current", _history(line) if line["accepted"] else UNKNOWN)
            return [*steps, self.compile_step(line["pattern"], (), line["accepted"])]
        steps = _restore_current(line, replay)
        if call == "re_comp":
            return [*steps, self.compile_step(line["argument"], (), line["accepted"])]
        is_new_subject = replay.update("subject", line.get("subject"))
        if call == "re_exec":
            steps.append(Step("re_exec", [line["subject"]], line["result"]))
            if spans := line.get("spans"):
                steps.append(Step("tags", [], trimmed(spans)))
            return steps
        if "subject" in line and (steps or is_new_subject):
            steps.append(Step("re_exec", [line["subject"]], ANY_RESULT))
        return [*steps, Step(call, [line["template"]], line["result"])]


def _history(line: Line) -> tuple[Any, ...]:
    """Return all that determines the current pattern."""
    return (
        line.get("pattern"),
        line.get("then_rejected"),
        line.get("then_empty"),
        line.get("syntax"),
    )


def _settings(line: Line, replay: Replay) -> list[Step]:
    """Return the calls that give the module the line's syntax bits."""
    if replay.follows_syntax and "syntax" in line and replay.update("syntax", line["syntax"]):
        return [Step("re_set_syntax", [line["syntax"]], ANY_RESULT)]
    return []


def _restore_current(line: Line, replay: Replay) -> list[Step]:
    """Return the calls that bring the module into the state in which the line was recorded."""
    steps: list[Step] = []
    if replay.update("words", line.get("word_chars")):
        steps += (Step("re_modw", [text], ANY_RESULT) for text in ("", line.get("word_chars")))
        if not line.get("word_chars"):
            steps.pop()
    if replay.update("current", _history(line)):
        patterns = [line.get("pattern", _ALWAYS_REJECTED)]
        patterns += (line[key] for key in ("then_rejected", "then_empty") if key in line)
        steps += _settings(line, replay)
        steps += (Step("re_comp", [pattern], ANY_RESULT) for pattern in patterns)
    return steps
