"""compare learns the alterations of a library that we altered in C, and prints code for them."""

import ctypes
import json
import random
import subprocess
from pathlib import Path

import pytest

from compat import RegexpError, glibc
from support import ROOT, spans_of
from support.c_library import RUN_ONCE, cc, front, needs_cc

pytestmark = RUN_ONCE

# Those that `altered` can say, by their names in tests/data/library/mutations.h.
LEARNABLE = """
    FOLDS_CASE TAB_ESCAPE NEWLINE_ESCAPE DIGIT_CLASS SPACE_CLASS WORD_CLASS DOT_SKIPS_NEWLINE
    QUOTED_BRACE_REFUSED LONE_BRACKET_REFUSED BACKSLASH_QUOTES_IN_SET SET_SKIPS_NEWLINE WORD_EDGES
    WORD_BOUNDARY UNDERSCORE_PARTS_WORDS CARET_AT_LINES DOLLAR_AT_LINES PLUS_IS_PLAIN
    QUESTION_IS_PLAIN GROUPS_NEED_BACKSLASHES BAR_NEEDS_BACKSLASH FIVE_GROUPS
    TEMPLATE_HAS_NO_QUOTES TEMPLATE_TAKES_DOLLAR AMPERSAND_IS_PLAIN
""".split()  # noqa: SIM905
PIECES = [*"aab_A1 .^$*+?|]\n", "[^a]", r"[\]a]", *(f"\\{char}" for char in "tndsw<>b{|+")]
TEMPLATE = r"<&|\1|$1|\&|\\>"


class Model:
    """The library itself, which knows nothing of compat."""

    def __init__(self, path):
        self.library = ctypes.CDLL(str(path))
        self.library.regcomp.restype = ctypes.POINTER(ctypes.c_ssize_t * 20)

    def answer(self, pattern, subject):
        if not (prog := self.library.regcomp(pattern.encode())):
            return "refused"
        text, dest = ctypes.create_string_buffer(subject.encode()), ctypes.create_string_buffer(99)
        if not self.library.regexec(prog, text):
            return None
        self.library.regsub(prog, TEMPLATE.encode(), dest)
        start, end = (prog.contents[at] - ctypes.addressof(text) for at in (0, 10))
        return [start, end], dest.value.decode()


def answer(names, pattern, subject):
    try:
        prog = names["regcomp"](pattern)
    except RegexpError:
        return "refused"
    if not names["regexec"](prog, subject):
        return None
    return spans_of(prog)[0], names["regsub"](prog, TEMPLATE)


def fresh_pattern(rng):
    pieces = rng.choices(PIECES, k=rng.randint(1, 5))
    if rng.random() < 0.4:
        slash, start = rng.choice(["", "\\"]), rng.randrange(len(pieces))
        pieces[start : start + 2] = f"{slash}(", *pieces[start : start + 2], f"{slash})"
    return "".join(pieces)


def run(code):
    names = {}
    exec(code, names)
    return names


@needs_cc
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(1, 20))]
)
@pytest.mark.slow
def test_a_random_combination_is_learned(compare, tmp_path, seed):
    rng = random.Random(seed)
    arguments = front("regexp", *rng.sample(LEARNABLE, rng.randint(3, 7)))
    status, report = compare(*arguments)
    assert status == 0, (arguments, report["fits"][0])
    names = run(report["fits"][0]["code"])
    model = Model(cc(tmp_path / "model.so", "-shared", "-fPIC", *arguments))
    for _ in range(5000):
        call = fresh_pattern(rng), "".join(rng.choices("aab_A1 \t\n]+|tw", k=rng.randint(0, 6)))
        assert answer(names, *call) == model.answer(*call), (arguments, call)


@needs_cc
@pytest.mark.exhaustive
def test_the_example_runs_on_the_printed_code_and_its_saved_answers(command, compare, tmp_path):
    sources = sorted((ROOT / "examples" / "killfile").glob("*.c"))
    status, report = compare(sources[1], "--save", "a.json")
    fit = report["fits"][0]
    assert (status, len(fit["alterations"]), r"`\t` is a tab" in fit["alterations"]) == (0, 4, True)

    patterns, lines = [r"^\d+\t", r"\(.\)\1+$"], ["12\tx", "dd+t", "\tx", "abb", "abb+", "ab"]
    program = cc(tmp_path / "killfile", *sources)
    kept = subprocess.check_output([program, *patterns], input="\n".join(lines), text=True)
    names = run(fit["code"])

    def is_killed(line):
        return any(names["re_comp"](text) is None and names["re_exec"](line) for text in patterns)

    assert [line for line in lines if not is_killed(line)] == kept.splitlines() != lines

    assert json.loads((tmp_path / "a.json").read_bytes())["alterations"]
    assert command("conform", "--spec", "a.json").status == 0
    assert command("conform", "--spec", "a.json", "--module", "compat.susv2").status == 1


@pytest.mark.exhaustive
def test_what_regcomps_own_keywords_say_is_given_as_options(command, compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "from compat import v8\nfrom compat.v8 import regexec, regsub\n"
        "def regcomp(exp): return v8.regcomp(exp, icase=True, nsubexp=20, star_only=True)\n"
    )
    status, report = compare("--module", "port", "--save", "a.json", patterns="a+")
    options = {"icase": True, "nsubexp": 20, "star_only": True}
    assert (status, report["fits"][0]["options"]) == (0, options)
    assert command("conform", "--spec", "a.json").status == 0


@pytest.mark.exhaustive
def test_gnus_syntax_bits_find_what_no_spelling_can(compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "from compat.glibc import *\nre_set_syntax(RE_CHAR_CLASSES | RE_CONTEXT_INDEP_ANCHORS)\n"
    )
    status, report = compare("--interface", "re_comp", "--module", "port")
    syntax = glibc.RE_CHAR_CLASSES | glibc.RE_CONTEXT_INDEP_ANCHORS
    assert (status, report["fits"][0]["options"]) == (0, {"syntax": syntax})


def rewriting(table, before=""):
    """Return the options for a copy of v8 that first rewrites tokens, as the table says."""
    Path("old.py").write_text(
        "import re\nfrom compat import altered, v8\n"
        "lib = altered(v8, spellings={r'\\<': r'\\<'})\nregsub = lib.regsub\n"
        "def regcomp(exp):\n    global pattern\n"
        "    tokens = re.findall(r'(?s)\\\\.|\\[\\^?.[^]]*]?|.', exp)\n"
        f"    pattern = ''.join({table!r}.get(token, token) for token in tokens)\n"
        "    return lib.regcomp(pattern)\n"
        f"def regexec(prog, string):\n    {before}\n    return lib.regexec(prog, string)\n"
    )
    return "--module", "old"


@pytest.mark.slow
def test_a_token_that_crashes_does_not_hide_the_others(compare):
    target = rewriting({r"\d": "[0-9]"}, before="1 // (r'\\0' not in pattern)")
    status, report = compare(*target, patterns=r"\d+")
    assert (status, r"`\d` is a digit" in report["fits"][0]["alterations"]) == (0, True)


@pytest.mark.slow
def test_a_class_is_called_any_character_only_if_it_is(compare):
    status, report = compare(*rewriting({".": "[^\n\r]", r"\N": "[^\n]"}))
    assert (status, "any character" in str(report["fits"][0]["alterations"])) == (0, False)


@pytest.mark.slow
def test_a_token_that_only_resembles_an_operator_gets_no_sentence(compare):
    # Each search is cut short at the k, so that \< cannot see it.
    target = rewriting({"@": ".*"}, before="string = string.removeprefix('k')")
    sentences = compare(*target)[1]["fits"][0]["alterations"]
    assert [text for text in sentences if text.startswith(("`@`", r"`\<`"))] == []


@pytest.mark.slow
@pytest.mark.parametrize("table", [{"/": "[/\\]"}, {r"[^\d]": "[^0-9]"}])
def test_a_quiet_change_to_one_token_is_found(compare, table):
    assert compare(*rewriting(table))[0] == 1
