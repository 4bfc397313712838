"""What docs/limits.md says of reading, memory and pauses, checked by counting and not by timing."""

import _thread
import mmap
import signal
import threading
import tracemalloc
from collections import Counter
from functools import partial

import pytest

import compat
import hard_cases
from compat import awklib, glibc, libgen, posix, regexpr, susv2, sysv, yigit
from compat._clib import dialect as dialects
from compat._clib.patterns import Dialect
from compat._syntax.basic import Susv2Parser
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
from compat import regcomp, regexec, sysv, re_comp, re_exec
readable = 1 << 20
buffer = mmap.mmap(-1, 20 * readable)
buffer.write(b"a" * len(buffer))
address = ctypes.addressof(ctypes.c_char.from_buffer(buffer)) + readable
assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(address), 19 * readable, 0) == 0
re_comp(r"\(a\)\1")
print(re_exec(buffer), regexec(regcomp("(a)a"), buffer))
print(sysv.step(buffer, sysv.compile(r"\(a\)\1")))
print(1 - sysv.advance(buffer, sysv.compile(r"\([a-z]\)\1;")))
"""


@pytest.mark.skipif(not hasattr(mmap, "PROT_READ"), reason="needs mprotect")
def test_an_early_answer_leaves_the_rest_unread():
    child = run_python("-c", GUARDED)
    assert (child.returncode, child.stdout.split()) == (0, [b"1"] * 4), child.stderr


class SignalWhenDropped:
    """A handler that returns this is due again, with no bytecode in between that would run it."""

    __del__ = staticmethod(partial(_thread.interrupt_main, signal.SIGINT))


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the interpreter pauses the Python engine's loops")
@pytest.mark.parametrize("name", hard_cases.LONG_LOOPS)
def test_signal_handlers_run_during_each_long_loop(name):
    """A signal is always waiting, so the handler runs once for each pause."""
    size = 64 * MIB
    call, right = hard_cases.LONG_LOOPS[name](size)
    pauses = Counter()

    def count(_, frame):
        if frame.f_code.co_filename == hard_cases.__file__:
            pauses[frame.f_code, frame.f_lasti] += 1
        return SignalWhenDropped() if is_counting else None

    hard_cases.LONG_LOOPS[name](100)[0]()  # Compiling is not the search.
    is_counting = True
    previous = signal.signal(signal.SIGINT, count)
    try:
        SignalWhenDropped()
        answer = call()
    finally:
        is_counting = False
        signal.signal(signal.SIGINT, previous)  # This runs the last one first.
    assert answer == right
    stride = 6 * MIB if name == "to a needle" else 2 * MIB  # The former goes at vector speed.
    assert max(pauses.values()) >= size // stride


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the Python engine only estimates its sizes")
@pytest.mark.parametrize(
    ("name", "most"), [("exploding DFA, no match", 3 * 2), ("(a|b)*a.c with its group", 3 * 2 + 16)]
)
def test_the_memory_of_one_search(name, most):
    size, prepare = hard_cases.CASES[name]
    call, right = prepare(size)
    answer, peak = peak_of(call)
    assert answer == right
    assert MIB < peak <= most * MIB  # With less, the case no longer fills its cache.


@pytest.mark.once
@pytest.mark.skipif(not NATIVE, reason="the Python engine only estimates its sizes")
def test_the_states_of_all_patterns():
    subject = "".join(f"{n * 40_503 % 65_536:016b}" for n in range(1500))
    progs = [compat.regcomp(f"[01]*0{'[01]' * 16}[x-z]|q{n}") for n in range(200, 300)]
    answers, peak = peak_of(lambda: {compat.regexec(prog, "x" + subject) for prog in progs})
    assert answers == {0}
    assert 8 * MIB < peak <= (32 + 2) * MIB


@pytest.mark.parametrize(("count", "length", "most"), [(1200, 1, 512), (20, 40_000, 7)])
def test_the_cache_of_patterns(count, length, most):
    dialect, sizes = Dialect(Susv2Parser), []
    for number in range(count):
        dialect.compile("a" * length + str(number))
        sizes.append(sum(map(len, dialect.tables)))
    assert 1 < max(sizes[count // 2 :]) <= most


@pytest.mark.parametrize(
    ("compile_", "count", "most"),
    [
        (partial(compat.regcomp, icase=True), 400, 0),
        (lambda pattern: libgen.regcmp(pattern, None), 400, 0),
        (compat.regcomp, 520, 100),
    ],
    ids=["options", "regcmp", "a few more than fit"],
)
def test_patterns_in_turn_stay_cached(monkeypatch, compile_, count, most):
    built, build = [], dialects.build
    monkeypatch.setattr(dialects, "build", lambda parser: built.append(0) or build(parser))
    for _ in range(60):  # Until the patterns of other tests have left.
        built.clear()
        for number in range(count):
            compile_(f"turn{number}")
    assert len(built) <= most


@pytest.mark.parametrize("compile_", [partial(compat.regcomp, icase=True), libgen.regcmp])
def test_the_cache_keeps_nothing_past_the_nul(compile_):
    _, peak = peak_of(lambda: [bool(compile_(f"p{n}\0" + "x" * MIB)) for n in range(30)])
    assert peak < 5 * MIB


@pytest.mark.skipif(not NATIVE, reason="the interpreter switches threads in the Python engine")
def test_another_thread_runs_during_a_long_search():
    prog, subject = compat.regcomp("(a|b)*a.$"), "ab" * 15_000_000
    is_searching, turns = False, []

    def other():
        while not done.wait(0.001):
            turns.append(is_searching)

    done, thread = threading.Event(), threading.Thread(target=other)
    thread.start()
    try:
        is_searching = True
        assert compat.regexec(prog, subject) == 1
    finally:
        is_searching = False
        done.set()
        thread.join()
    assert sum(turns) > 2


def test_the_default_limits_on_back_references():
    assert compat.set_match_limits() == (30_000_000, 128 * MIB)
    assert issubclass(compat.MatchLimitError, RuntimeError)


def test_each_character_of_the_subject_earns_steps():
    compat.set_match_limits(steps=100)
    assert susv2.re_comp(r"\(.\)\1*c\1") is None
    assert susv2.re_exec("ab" * 10_000 + "cc") == 0


def test_the_limits_hold_in_every_library_with_back_references():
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
