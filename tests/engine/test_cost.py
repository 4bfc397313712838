"""Test the claims of docs/limits.md about reading, memory and pauses, by counting, not timing."""

import _thread
import gc
import mmap
import signal
import threading
import tracemalloc
from collections import Counter
from functools import partial
from itertools import pairwise

import pytest

import compat
import hard_cases
import support
from compat import awklib, glibc, libgen, posix, regexpr, susv2, sysv, yigit
from compat._clib import patterns
from compat._clib.patterns import PatternCache
from compat._engine.limits import Limits
from compat._engine.python import dfa
from compat._syntax.susv2 import Susv2Parser
from support import run_python

NATIVE = compat.ENGINE == "native"
MIB = 2**20
pytestmark = pytest.mark.plain_build


def peak_of(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


CALLS = {
    "match": (lambda s: awklib.match(s, "b"), b"b"),
    "sub": (lambda s: awklib.sub("b", "c", s), (b"a c", 1)),
    "gsub": (lambda s: awklib.gsub("[ab]", "c", s), (b"c c", 2)),
    "split": (lambda s: awklib.split(s, [], " "), 2),
    "regexec": (lambda s: compat.regexec(compat.regcomp("(.*)x"), s), 0),
    "re_exec": (lambda s: susv2.re_comp(r"\(.\)\1") or susv2.re_exec(s), 0),
    "yigit": (lambda s: yigit.re_comp("b$") or yigit.re_exec(s), 1),
    "step": (lambda s: sysv.step(s, sysv.compile("b$")), 1),
    "regex": (lambda s: libgen.regex(libgen.regcmp("(b)$0"), s), 3),
}


@pytest.mark.parametrize("name", CALLS)
def test_nothing_past_the_nul_is_copied(name):
    call, right = CALLS[name]
    with mmap.mmap(-1, 64 * MIB) as buffer:
        buffer.write(b"a b")
        answer, peak = peak_of(lambda: call(buffer))
    assert (answer, peak < MIB) == (right, True)


GUARDED = r"""
import ctypes, mmap, sys
from compat import glibc, regcomp, regexec, sysv, re_comp, re_exec
readable = 1 << 20
buffer = mmap.mmap(-1, 20 * readable)
buffer.write(b"a" * len(buffer))
address = ctypes.addressof(ctypes.c_char.from_buffer(buffer)) + readable
assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(address), 19 * readable, 0) == 0
re_comp(r"\(a\)\1")
print(re_exec(buffer), regexec(regcomp("(a)a"), buffer))
print(sysv.step(buffer, sysv.compile(r"\(a\)\1")))
print(1 - sysv.advance(buffer, sysv.compile(r"\([a-z]\)\1;")))
gnu, size = glibc.regex_t(), len(buffer)
gnu.translate = bytes(range(256)).upper()
glibc.re_compile_pattern("A", 1, gnu)
print(glibc.re_match(gnu, buffer, size, 9))
print(glibc.re_search_2(gnu, buffer, size, buffer, size, 1, size, None, 2 * size))
"""


@pytest.mark.skipif(not hasattr(mmap, "PROT_READ"), reason="needs mprotect")
def test_an_early_answer_leaves_the_rest_unread():
    child = run_python("-c", GUARDED)
    assert (child.returncode, child.stdout.split()) == (0, [b"1"] * 6), child.stderr


class SignalWhenDropped:
    """An object that raises SIGINT when freed.

    A handler that returns one becomes pending again, with no bytecode in between to run it.
    """

    __del__ = staticmethod(partial(_thread.interrupt_main, signal.SIGINT))


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the interpreter pauses the Python engine's loops")
@pytest.mark.parametrize("name", hard_cases.LONG_LOOPS)
@pytest.mark.slow
def test_signal_handlers_run_during_each_long_loop(name):
    """A signal is always pending, so the handler runs once for each pause."""
    size = 64 * MIB
    call, right = hard_cases.LONG_LOOPS[name](size)
    pauses = Counter()

    def count(_, frame):
        if frame.f_code.co_filename == hard_cases.__file__:
            pauses[frame.f_code, frame.f_lasti] += 1
        return SignalWhenDropped() if is_counting else None

    hard_cases.LONG_LOOPS[name](100)[0]()  # Compile first, so that only the search is counted.
    is_counting = True
    previous = signal.signal(signal.SIGINT, count)
    try:
        SignalWhenDropped()
        answer = call()
    finally:
        is_counting = False
        signal.signal(signal.SIGINT, previous)  # This first runs the handler that is still pending.
    assert answer == right
    stride = 6 * MIB if name == "to a needle" else 2 * MIB  # The needle scan uses SIMD.
    assert max(pauses.values()) >= size // stride


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the Python engine only estimates its sizes")
@pytest.mark.parametrize(
    ("name", "most"), [("exploding DFA, no match", 3 * 2), ("(a|b)*a.c with its group", 3 * 2 + 16)]
)
@pytest.mark.slow
def test_the_memory_of_one_search(name, most):
    size, prepare = hard_cases.CASES[name]
    call, right = prepare(size)
    answer, peak = peak_of(call)
    assert answer == right
    assert MIB < peak <= most * MIB  # With less, the case no longer fills its cache.


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the Python engine only estimates its sizes")
@pytest.mark.slow
def test_the_states_of_all_patterns():
    subject = "".join(f"{n * 40_503 % 65_536:016b}" for n in range(1500))
    progs = [compat.regcomp(f"[01]*0{'[01]' * 16}[x-z]|q{n}") for n in range(200, 300)]
    answers, peak = peak_of(lambda: {compat.regexec(prog, "x" + subject) for prog in progs})
    assert answers == {0}
    assert 8 * MIB < peak <= (32 + 2) * MIB


def retained_by(call):
    """Return the result of `call`, and the memory that is still allocated afterwards."""
    tracemalloc.start()
    try:
        result = call()
        gc.collect()
        return result, tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


@pytest.mark.once
@pytest.mark.parametrize(("count", "length"), [(1500, 1), (300, 200), (20, 10_000)])
@pytest.mark.slow
def test_the_cache_of_patterns_keeps_to_its_memory(monkeypatch, count, length):
    monkeypatch.setattr(patterns, "_CACHE_BYTES", 2 * MIB)
    cache = PatternCache(Susv2Parser)
    _, held = retained_by(lambda: all(cache.compile("a" * length + str(n)) for n in range(count)))
    assert MIB // 4 < held < 2.1 * MIB


@pytest.fixture
def builds(monkeypatch):
    """Return a list that gains an item for each cache miss."""
    built, build = [], patterns.build
    monkeypatch.setattr(patterns, "build", lambda parser: built.append(0) or build(parser))
    return built


@pytest.mark.parametrize(
    "compile_", [partial(compat.regcomp, icase=True), lambda text: libgen.regcmp(text, None)]
)
def test_patterns_used_in_rotation_stay_cached(builds, compile_):
    for _ in range(2):
        builds.clear()
        for number in range(600):
            compile_(f"turn{number}")
    assert builds == []


@pytest.mark.once
@pytest.mark.slow
def test_five_thousand_rules_stay_cached(builds):
    cache = PatternCache(Susv2Parser)
    rule = r"^[A-Z][a-z]\{2\} [ :0-9]\{11\} [._a-z0-9-]* sshd\[[0-9]*\]: " + "word " * 20
    for number in [*range(5000)] * 2:
        cache.compile(f"{rule}{number}$")
    assert len(builds) == 5000


def test_a_few_more_than_fit_cost_a_few_compilations(monkeypatch, builds):
    monkeypatch.setattr(patterns, "_CACHE_BYTES", MIB)
    cache = PatternCache(Susv2Parser)
    for number in range(1000, 2000):
        cache.compile(f"turn{number}")
    count = len(cache.tables[0]) * 21 // 20
    for _ in range(40):  # Repeat until the earlier patterns are evicted.
        builds.clear()
        for number in range(3000, 3000 + count):
            cache.compile(f"turn{number}")
    assert 0 < len(builds) < count // 4


@pytest.mark.slow
def test_full_dfas_are_dropped_a_few_at_a_time(backend):
    limit = 400_000
    dfa._Account.keep_within(0)
    programs = [support.program("v8", f"^[a-z]*[{n}]+x?[yz]") for n in range(1000, 1600)]
    searchers = [support.searcher(backend, p, Limits(all_dfas_bytes=limit)) for p in programs]
    held = []
    tracemalloc.start()
    try:
        for searcher in searchers:
            searcher.matches("abcdefg1x")
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    falls = [before - after for before, after in pairwise(held)]
    growth = held[-1] - held[-101]
    assert max(falls) < limit // 4
    assert growth < held[100] - held[0]  # So the limit was reached.


def test_a_rule_that_lacks_its_text_needs_no_dfa(backend):
    rule = support.program("v8", r"^[A-Z][a-z]+ [ :0-9]+ [a-z]+ sshd\[([0-9])+\]: Accepted key")
    searcher, line = support.searcher(backend, rule), "Dec 24 12:00:00 host sshd[1]: Accepted "
    (missing, held), (found, then_held) = (
        retained_by(partial(searcher.matches, line + word)) for word in ("none", "key")
    )
    held -= retained_by(list)[1]  # A free-threaded Python can retain some by itself.
    assert (missing, held < 500, found, then_held > 2000) == (False, True, True, True)


def gnu_buffer(pattern, table=None):
    buffer = glibc.regex_t()
    buffer.translate = table
    assert glibc.re_compile_pattern(pattern, len(pattern), buffer) is None
    return buffer


class Subclass(bytes):
    pass


@pytest.mark.parametrize("table", [None, bytes(range(256)).lower(), [*range(256)]], ids=type)
@pytest.mark.parametrize("kind", [bytes, Subclass, bytearray, memoryview])
def test_gnus_calls_copy_no_subject_and_keep_none(kind, table):
    size = 8 * MIB
    text, buffer, regs = (
        kind(b"\0ab " * (size // 4)),
        gnu_buffer(rb"\(ab\)", table),
        glibc.re_registers(),
    )
    answers, peak = peak_of(
        lambda: [
            glibc.re_search(buffer, text, size, 2, size, regs),
            glibc.re_match(buffer, text, size, 5, regs),
            glibc.re_search(buffer, text, size, size, -size),
            glibc.re_search_2(
                buffer, text, size - 2, text, size, size - 3, size, regs, 2 * size - 2
            ),
            glibc.re_match_2(buffer, text, size, text, size, 1, None, 2 * size),
        ]
    )
    assert (answers, peak < MIB) == ([5, 2, size - 3, size - 1, 2], True)


@pytest.mark.once
def test_posixs_groups_compile_nothing_more():
    pattern = "(a|aa)(a?)((b{255}){25})?((c{255}){25})?((d{255}){25})?"
    for _ in range(20):
        pattern = f"({pattern})c?"
    preg, pmatch = posix.regex_t(), []
    assert posix.regcomp(preg, pattern, posix.REG_EXTENDED) == posix.regexec(preg, "aa") == 0
    code, held = retained_by(lambda: posix.regexec(preg, "aa", 23, pmatch))
    assert (code, held < MIB) == (0, True)
    assert [(match.rm_so, match.rm_eo) for match in pmatch[20:]] == [(0, 2), (0, 2), (2, 2)]


@pytest.mark.parametrize(
    ("pattern", "tail", "last_group"),
    [
        (r"\(a*\)*\(b\)\2", "bb", (1000, 1001)),
        (r"\(a*\)*\(b\)\1", "b", (1000, 1001)),
        (r"\(\(a*\)*\)b\(c\)\3", "bcc", (0, 1000)),
        (r"\(.*\)*\(b\)\2", "bb", (1000, 1001)),
    ],
)
def test_groups_beside_a_back_reference_take_few_steps(pattern, tail, last_group):
    preg, pmatch, subject = posix.regex_t(), [], "a" * 1000 + tail
    assert posix.regcomp(preg, pattern) == 0
    compat.set_match_limits(steps=3_000_000)
    assert posix.regexec(preg, subject, 3, pmatch) == 0
    assert (pmatch[2].rm_so, pmatch[2].rm_eo) == last_group


@pytest.mark.parametrize("compile_", [partial(compat.regcomp, icase=True), libgen.regcmp])
def test_the_cache_keeps_nothing_past_the_nul(compile_):
    _, peak = peak_of(lambda: [bool(compile_(f"p{n}\0" + "x" * MIB)) for n in range(30)])
    assert peak < 5 * MIB


@pytest.mark.skipif(not NATIVE, reason="the interpreter switches threads in the Python engine")
@pytest.mark.slow
def test_another_thread_runs_during_a_long_search():
    prog, subject = compat.regcomp("(a|b)*a.$"), "ab" * 15_000_000
    is_searching, wakeups = False, []

    def other():
        while not done.wait(0.001):
            wakeups.append(is_searching)

    done, thread = threading.Event(), threading.Thread(target=other)
    thread.start()
    try:
        is_searching = True
        assert compat.regexec(prog, subject) == 1
    finally:
        is_searching = False
        done.set()
        thread.join()
    assert sum(wakeups) > 2


def test_the_default_limits_on_back_references():
    assert compat.set_match_limits() == (30_000_000, 128 * MIB)
    assert issubclass(compat.MatchLimitError, RuntimeError)


def test_each_character_of_the_subject_adds_to_the_step_budget():
    compat.set_match_limits(steps=100)
    assert susv2.re_comp(r"\(.\)\1*c\1") is None
    assert susv2.re_exec("ab" * 10_000 + "cc") == 0


def test_the_limits_apply_in_every_library_with_back_references():
    compat.set_match_limits(steps=1000)
    pattern, subject = r"^\(a*\)\(a*\)\(a*\)\1\2\3$", "a" * 301
    preg, buffer = posix.regex_t(), glibc.regex_t()
    codes = yigit.re_comp(pattern), posix.regcomp(preg, pattern), glibc.regcomp(buffer, pattern)
    assert codes == (None, 0, 0)
    for call in (
        lambda: yigit.re_exec(subject),
        lambda: sysv.step(subject, sysv.compile(pattern)),
        lambda: regexpr.step(subject, regexpr.compile(pattern)),
        lambda: posix.regexec(preg, subject),
        lambda: glibc.re_search(buffer, subject, 301, 0, 301),
    ):
        with pytest.raises(compat.MatchLimitError):
            call()
