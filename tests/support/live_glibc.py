"""Use the system's glibc as a test oracle. Run as a script, this is the process that calls it."""

import ctypes
import json
import locale
import mmap
import os
import platform
import signal
import sys

import pytest


def needed(test):
    test = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")(test)
    return pytest.mark.once(pytest.mark.plain_build(test))


def ask(function, cases):
    """Return glibc's results by case number. Cases on which it crashed or hung are missing."""
    from support import run_python

    child = run_python(__file__, function, stdin=json.dumps(cases).encode(), timeout=None)
    assert child.returncode == 0, child.stderr
    return dict(map(json.loads, child.stdout.splitlines()))


class Buffer(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_size_t) for name in ("buffer", "allocated", "used", "syntax", "fastmap")),
        ("translate", ctypes.c_char_p),
        ("re_nsub", ctypes.c_size_t),
        ("own", ctypes.c_uint, 5),
        *((name, ctypes.c_uint, 1) for name in ("not_bol", "not_eol", "newline_anchor")),
    )


class Registers(ctypes.Structure):
    _fields_ = (
        ("num_regs", ctypes.c_uint),
        *((name, ctypes.POINTER(ctypes.c_int)) for name in ("start", "end")),
    )


def re_comp(libc, pattern, *subjects):
    message = libc.re_comp(pattern.encode("latin-1"))
    return message.decode() if message else [libc.re_exec(s.encode("latin-1")) for s in subjects]


def re_search(libc, syntax, table, fields, pattern, *searches):
    libc.re_set_syntax(ctypes.c_ulong(syntax))
    buffer, regs = Buffer(translate=table and table.encode("latin-1")), Registers()
    if message := libc.re_compile_pattern(
        pattern.encode("latin-1"), len(pattern), ctypes.byref(buffer)
    ):
        return message.decode()
    for name, value in fields.items():
        setattr(buffer, name, value)
    answers = []
    for subject, start, reach, stop in searches:
        strings = (
            subject[:1].encode("latin-1"),
            len(subject[:1]),
            subject[1:].encode("latin-1"),
            len(subject[1:]),
        )
        found = libc.re_search_2(
            ctypes.byref(buffer), *strings, start, reach, ctypes.byref(regs), stop
        )
        count = regs.num_regs if found >= 0 else 0
        answers.append([found, regs.start[:count], regs.end[:count]] if count else [found, [], []])
    return answers


def serve(function, cases):
    """Print each case's result. glibc can crash or hang, so it runs in a replaceable child."""
    locale.setlocale(locale.LC_ALL, "C")
    libc = ctypes.CDLL("libc.so.6")
    libc.re_comp.restype = libc.re_compile_pattern.restype = ctypes.c_char_p
    begun = memoryview(mmap.mmap(-1, 8)).cast("q")
    while begun[0] < len(cases):
        if os.fork() == 0:
            for number in range(begun[0], min(begun[0] + 10_000, len(cases))):
                begun[0] = number + 1
                signal.setitimer(signal.ITIMER_PROF, 0.3)
                answer = function(libc, *cases[number])
                signal.setitimer(signal.ITIMER_PROF, 0)
                print(json.dumps([number, answer]), flush=True)
            os._exit(0)
        os.wait()


if __name__ == "__main__":
    serve(globals()[sys.argv[1]], json.load(sys.stdin))
