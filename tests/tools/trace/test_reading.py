"""A trace is a stored format, which is read as a stream. Damage is reported with its line."""

import json
import tracemalloc
from pathlib import Path

import pytest

from compat import glibc
from compat._tools.trace.reader import Trace

HEAD = '{"format":1,"interface":"re_comp",'
COMPILE = HEAD + '"call":"re_comp","argument":"a","accepted":1}\n'
SEARCH = HEAD + '"call":"re_exec","pattern":"a","subject":"ba","result":1}\n'
REGEXEC = {"pattern": "a", "cflags": [], "subject": "a", "eflags": [], "result": 0, "spans": []}


def write(*lines):
    """Write a trace. Each line is an interface, a call and the other keys."""
    objects = ({"format": 2, "interface": name, "call": call, **keys} for name, call, keys in lines)
    Path("calls.trace").write_text("".join(json.dumps(each) + "\n" for each in objects))


def test_a_last_line_that_was_cut_off_is_reported_and_skipped(compare):
    Path("calls.trace").write_text(COMPILE + SEARCH + SEARCH[:50])
    status, report = compare("--trace", "calls.trace")
    assert (status, report["calls"], report["trace"]["cut_line"]) == (0, 2, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: the trace has no complete call"),
        (COMPILE + SEARCH[:50] + "\n" + SEARCH, ":2: this is not a line of a trace"),
        (COMPILE + SEARCH.replace(":1,", ":3,", 1), ":2: cannot read format 3"),
        (COMPILE + SEARCH.replace('"ba"', "7"), ":2: the key 'subject'"),
        (COMPILE + SEARCH.replace(',"result":1', ""), ":2: the call lacks 'result'"),
        (COMPILE + SEARCH * 999 + "[]\n", ":1001: this is not a line of a trace"),
        (COMPILE + "\n" + SEARCH.replace("ba", r"\u0100"), ":3: the key 'subject'"),
        (COMPILE + SEARCH.replace("}", ',"spans":[[1]]}'), ":2: the key 'spans'"),
        (COMPILE + SEARCH.replace("re_exec", "other"), ":2: there is no call 'other'"),
    ],
)
def test_damage(command, text, message):
    Path("calls.trace").write_text(text)
    status, out, err = command("compare", "--trace", "calls.trace")
    assert (status, out, f"calls.trace{message}" in err) == (2, "", True)


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_the_line_ends_of_other_systems(compare, ending):
    Path("calls.trace").write_text(COMPILE + SEARCH, newline=ending)
    status, report = compare("--trace", "calls.trace")
    assert (status, report["calls"], report["trace"]["cut_line"]) == (0, 2, None)


def test_a_trace_without_a_search_has_no_verdict(compare):
    Path("calls.trace").write_text(COMPILE)
    assert compare("--trace", "calls.trace")[0] == 2


def test_no_known_bug_is_excused(compare):
    Path("calls.trace").write_text(COMPILE.replace('"a"', r'"a\\"') + COMPILE + SEARCH)
    assert compare("--trace", "calls.trace", "-d", "bsd43")[0] == 1


@pytest.mark.slow
def test_memory_does_not_grow_with_the_trace(compare):
    peaks = []
    for count in 2000, 22_000:
        Path("calls.trace").write_text("".join(SEARCH.replace("ba", f"a{n}") for n in range(count)))
        tracemalloc.start()
        assert compare("--trace", "calls.trace", "-d", "bsd43")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 20_000 * 10  # bytes for each call


def test_a_byte_order_mark_blank_lines_and_no_last_newline(compare):
    Path("calls.trace").write_text(f"{COMPILE}\n \n{SEARCH.strip()}", encoding="utf-8-sig")
    status, report = compare("--trace", "calls.trace")
    assert (status, report["calls"], report["trace"]["cut_line"]) == (0, 2, None)


def test_a_trace_that_changes_between_the_passes(tmp_path):
    path = tmp_path / "calls.trace"
    path.write_text(SEARCH * 500 + SEARCH[:50])
    trace = Trace(str(path), None)
    path.write_text(SEARCH * 1000)
    assert sum(map(len, trace.replayable_lines())) == 500
    path.write_text(SEARCH * 10)
    with pytest.raises(ValueError, match="became shorter"):
        [*trace.replayable_lines()]


def test_a_difference_far_into_a_trace_has_its_line(compare):
    Path("calls.trace").write_text(SEARCH * 2000 + SEARCH.replace("ba", "b") + SEARCH)
    status, report = compare("--trace", "calls.trace", "-d", "bsd43")
    best = report["fits"][0]
    assert (status, best["differences"], best["examples"][0]["line"]) == (1, 1, 2001)


def test_a_tie_without_probes_recommends_no_code(command):
    Path("calls.trace").write_text(COMPILE + SEARCH)
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "compat.glibc" in out, "import" in out) == (0, True, False)


@pytest.mark.parametrize("gap", [0, 500])
def test_two_interfaces_that_both_search_need_a_choice(command, compare, gap):
    search = {"pattern": "a", "subject": "a", "start": 0, "result": 1, "spans": []}
    write(*[("gnu", "re_match", search)] * (1 + gap), ("posix", "regexec", REGEXEC))
    status, _, err = command("compare", "--trace", "calls.trace")
    assert (status, f"calls.trace:{2 + gap}: this call has the interface posix" in err) == (2, True)
    status, report = compare("--trace", "calls.trace", "--interface", "posix")
    assert (status, report["calls"], report["not_compared"]) == (0, 1, ["the calls of gnu"])


def test_regcomp_is_judged_beside_gnus_searches(compare):
    search = {"pattern": "a", "cflags": [], "subject": "a", "start": 0, "result": 1, "spans": []}
    for pattern, status in ("a", 0), ("[", 1):
        compiling = {"pattern": pattern, "cflags": [], "accepted": 1}
        write(*[("posix", "regcomp", compiling)] * 500, ("gnu", "re_match", search))
        assert compare("--trace", "calls.trace")[0] == status


@pytest.mark.parametrize(
    "keys",
    [
        {"unknown_cflags": ["REG_PEND"]},
        {"unknown_eflags": ["0x40"]},
        {"newline_anchor": 1},
        {"translate": "a" * 256, "compile_translate": None},
    ],
)
def test_no_verdict_on_a_call_that_cannot_be_replayed_as_it_was(compare, keys):
    write(("posix", "regexec", REGEXEC), ("posix", "regexec", REGEXEC | keys))
    assert compare("--trace", "calls.trace")[0] == 2


def test_an_unknown_flag_is_named_as_the_likely_cause(command):
    write(("posix", "regexec", REGEXEC | {"result": 1, "unknown_cflags": ["REG_PEND"]}))
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "REG_PEND" in out, "likely cause" in out) == (1, True, True)


@pytest.mark.parametrize("pattern", ["a|ab", "(a|ab)"])
def test_offsets_that_were_logged_by_hand(compare, pattern):
    write((None, "search", {"pattern": pattern, "subject": "xab", "result": 1, "spans": [[1, 3]]}))
    assert compare("--trace", "calls.trace", "--interface", "regexp", "-d", "v8")[0] == 1
    status, report = compare("--trace", "calls.trace", "-d", "freebsd")
    assert (status, report["not_compared"]) == (0, ["offsets"])


def test_the_users_module_must_set_the_programs_syntax_itself(command):
    search = {"pattern": "a|c", "syntax": glibc.RE_SYNTAX_EGREP, "subject": "c", "result": 1}
    write(("re_comp", "re_exec", search))
    Path("mine.py").write_text("from compat.glibc import re_comp, re_exec, re_set_syntax\n")
    status, out, _ = command("compare", "--trace", "calls.trace", "--against", "mine.py")
    assert (status, "The program set a syntax" in out) == (1, True)


def test_a_module_that_raises_differs(compare):
    write(("re_comp", "re_exec", {"pattern": "a(", "subject": "a(", "result": 1}))
    Path("naive.py").write_text(
        "import re\ndef re_comp(p):\n    global now\n    now = re.compile(p)\n"
        "def re_exec(s):\n    return int(bool(now.search(s)))\n"
    )
    status, report = compare("--trace", "calls.trace", "--against", "naive.py")
    assert (status, report["fits"][0]["differences"]) == (1, 1)
