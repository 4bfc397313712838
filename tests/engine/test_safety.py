"""Test signals, threads, changing buffers and leaks."""

import gc
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import compat
from compat import awklib, bsd44, susv2
from support import run_python

NATIVE = compat.ENGINE == "native"
needs_timers = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs setitimer")

EXPLODING = "(a|b)*a" + "[ab]" * 16 + "c"


def noise(length):
    return "".join(random.Random(0).choices("ab", k=length))


@pytest.fixture
def alarm():
    """Yield a function that runs a signal handler after some CPU time, once or repeatedly."""

    def start(handler, after, every=0):
        signal.signal(signal.SIGVTALRM, handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, after, every)

    yield start
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, signal.SIG_IGN)


@needs_timers
@pytest.mark.parametrize(
    ("pattern", "subject"),
    [
        (r"^\(a*\)\(a*\)\(a*\)\(a*\)\(a*\)\1\2\3\4\5$", "a" * 5001),
        (r"a\([ab]\{255\}\)\{255\}c", noise(100_000) * 100 + "c"),
    ],
    ids=["backtracker", "DFA"],
)
def test_ctrl_c_ends_a_match_that_would_take_hours(alarm, pattern, subject):
    compat.set_match_limits(steps=10**18)
    matcher = susv2.Matcher()
    matcher.re_comp(pattern)
    alarm(signal.default_int_handler, after=0.05)
    with pytest.raises(KeyboardInterrupt):
        matcher.re_exec(subject)
    assert matcher.re_exec("b") == 0


@needs_timers
def test_a_signal_handler_that_uses_the_same_pattern(alarm):
    prog = compat.regcomp(EXPLODING)
    subject = noise(500_000 if NATIVE else 5000) + "a" * 17 + "c"
    inner = []
    alarm(lambda *_: inner.append(compat.regexec(prog, "a" * 17 + "c")), 0.001, 0.005)
    assert compat.regexec(prog, subject) == 1
    assert set(inner) == {1}


@needs_timers
def test_a_signal_handler_that_drops_the_pattern_in_use(alarm, monkeypatch):
    matcher = bsd44.Matcher()
    monkeypatch.setattr(matcher._rules.patterns._cache, "_most_bytes", 1)
    subject = noise(500_000 if NATIVE else 20_000) + "a" * 17 + "c"

    def replace_and_flush_the_cache(*_):
        for number in range(600):
            matcher.re_comp(f"c|{number}")

    matcher.re_comp(EXPLODING + "|dropped")
    alarm(replace_and_flush_the_cache, after=0.001)
    assert matcher.re_exec(subject) == 1
    assert matcher.re_exec("599") == 1


def test_threads_that_share_everything():
    prog = compat.regcomp(EXPLODING)
    subject = noise(60_000 if NATIVE else 500) + "a" * 17 + "c"

    def work(number):
        own = susv2.Matcher()
        for _ in range(3):
            assert compat.regexec(prog, subject) == 1
            assert prog.group(1) in ("a", "b", None)
            for round_ in range(200):
                assert compat.re_comp(f"x{number}*{round_}*") is None
                assert compat.re_exec("x" + "0123456789" * 3) in (0, 1)
                assert own.re_comp(f"^{number}$") is None
                assert own.re_exec(str(number)) == 1
                assert awklib.gsub("b+", "-", "abba") == ("a-a", 1)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(4)))
    finally:
        sys.setswitchinterval(interval)


def test_a_bytearray_can_change_size_between_calls():
    prog = compat.regcomp("(b+)c")
    buffer = bytearray(b"a" * 1000 + b"bbc")
    assert compat.regexec(prog, buffer) == 1
    buffer.clear()
    assert (prog.group(1), compat.regsub(prog, b"&!")) == (b"bb", b"bbc!")
    assert compat.regexec(prog, buffer) == 0


def test_a_buffer_that_changes_during_the_search():
    prog = compat.regcomp(EXPLODING)
    buffer = bytearray(noise(200_000 if NATIVE else 2000).encode() + b"a" * 17 + b"c")
    done, written = threading.Event(), []

    def scribble():
        rng = random.Random(0)
        while not done.wait(0.0005):
            place = rng.randrange(len(buffer) - 18)
            buffer[place] = rng.choice(b"abx")
            written.append(place)

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(scribble)
        try:
            # A change between two matchers' passes can lose the match, but must not crash.
            while len(written) < 10 and not writer.done():
                assert compat.regexec(prog, buffer) in (0, 1)
        finally:
            done.set()
    writer.result()


def test_no_reference_to_an_argument_is_kept():
    subject, pattern = "".join(["a", "bb"]), "".join(["(b", "+)"])
    prog = compat.regcomp(pattern)
    before = [sys.getrefcount(item) for item in (subject, prog)]
    for _ in range(100):
        compat.regexec(prog, subject)
        prog.group(1)
        awklib.gsub("b", "&", subject)
        with pytest.raises(ValueError, match="outside"):
            compat.regexec(prog, subject, 9)
    gc.collect()
    assert [sys.getrefcount(item) for item in (subject, prog)] == before


LEAK_SCRIPT = r"""
import gc, sys
import compat
from compat import awklib
from compat._engine.limits import Limits

compat.v8._library.patterns._cache._most_bytes = 1 << 20
compat._engine.SETTINGS.configure(Limits(all_dfas_bytes=1 << 18))

def calls(count):
    prog = compat.regcomp("([a-z]+) ([0-9]+)")
    compat.re_comp(r"\(.\)\1")
    for number in range(count // 5):
        line = f"item {number}"
        compat.re_exec(line)
        compat.regexec(prog, line.encode() if number % 2 else bytearray(line, "ascii"))
        prog.group(2), prog.endp
        awklib.split(line, [], " ")
        awklib.gsub("[0-9]", "&&", line)

def patterns(numbers):
    for number in numbers:  # All have one shape, so it does not matter which the cache keeps.
        word = chr(0x1000 + number % 512) + chr(0x2000 + number // 512)
        compat.regexec(compat.regcomp(f"(a|b)+{word}"), f"ab{word}")

def held():
    gc.collect()
    return sys.getallocatedblocks()

call_count, pattern_count = map(int, sys.argv[1:])
calls(1000), patterns(range(1024))
before = held()
calls(call_count), patterns(range(1024, 1024 + pattern_count))
print(held() - before)
"""


@pytest.mark.plain_build
@pytest.mark.slow
def test_calls_and_patterns_leak_nothing(effort):
    counts = (100_000, 512 * 20) if NATIVE else (10_000, 512 * 4)
    child = run_python("-c", LEAK_SCRIPT, *(count * effort for count in counts))
    assert child.stderr == b""
    assert int(child.stdout) < 300
