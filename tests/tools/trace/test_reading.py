"""A trace is a stored format, which is read as a stream. Damage is reported with its line."""

import tracemalloc
from pathlib import Path

import pytest

HEAD = '{"format":1,"interface":"re_comp",'
COMPILE = HEAD + '"call":"re_comp","argument":"a","accepted":1}\n'
SEARCH = HEAD + '"call":"re_exec","pattern":"a","subject":"ba","result":1}\n'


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
