"""conform cannot pass by accident, and says what it saw."""

import importlib
import json
import os
import select
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import compat
from compat import conformance, glibc
from compat._tools.cli import conform
from compat._tools.targets import target
from support import python_command, run_python

posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell and signals")

REFUSAL = "--interface", "v8", "--case", "v8/failure.syntax/unclosed-group"
PLAIN = "--interface", "susv2", "--case", "susv2/1.1/digit/*"
PORT = "def re_comp(p): pass\ndef re_exec(s): return 0\n"


def adapter(folder, on_a_call, at_start=""):
    lines = ["import os, signal, sys", at_start, "input()", "print('{\"result\": 0}', flush=True)"]
    (folder / "target.py").write_text("\n".join([*lines, "input()", on_a_call]))
    return python_command("target.py")


def write_cases(folder, interface, entry, **head):
    clause = {"id": "c", "statement": "s", "cases": [{"name": "n", **entry}]}
    document = {"format": 1, "interface": interface, "clauses": [clause], **head}
    (folder / "own").write_text(json.dumps(document))
    return "--spec", "own"


def say(text):
    return f"print({text!r}, file=sys.stderr, flush=True); "


SEGV = say("checking") + "os.kill(os.getpid(), signal.SIGSEGV)"


@pytest.mark.parametrize(
    ("on_a_call", "status"),
    [
        ("sys.exit('regexp(3): unmatched ()')", 0),
        (say("bad pattern") + "sys.exit(255)", 0),
        ("raise ValueError('unmatched ()')", 0),
        ("sys.exit(1)", 1),
        (say("bad pattern") + "sys.exit(0)", 1),
        ("[][0]", 1),
        ("sys.exit('==7==ERROR: AddressSanitizer: heap-buffer-overflow\\n==7==ABORTING')", 1),
        ("sys.exit('regexp.c:9:5: runtime error: load of null pointer')", 1),
        ("sys.exit('ERROR: AddressSanitizer: SEGV\\n' + 'shadow bytes\\n' * 9999)", 1),
    ],
)
def test_what_counts_as_a_refusal_by_exit(command, tmp_path, on_a_call, status):
    program = adapter(tmp_path, on_a_call, at_start=say("adapter 1.0"))
    assert command("conform", *REFUSAL, "--command", program).status == status


@posix
@pytest.mark.plain_build
@pytest.mark.parametrize("ending", ["exit $?", "exit 1"])
def test_a_crash_behind_a_shell(command, tmp_path, ending):
    (tmp_path / "run.sh").write_text(f"{adapter(tmp_path, SEGV)}\n{ending}\n")
    status, out, _ = command("conform", *REFUSAL, "--command", "sh run.sh")
    assert (status, "crashed (Segmentation fault)" in out) == (1, True)


@pytest.mark.parametrize(
    ("on_a_call", "status"),
    [
        ("""print('{"result": null}')""", 0),
        ("""print('{"error": "it broke"}')""", 1),
        ("print('nonsense')", 1),
        ("os.abort()", 1),
        ("[][0]", 1),
        ("sys.exit(0)", 1),
        ("sys.exit('re_comp has no handler that exits')", 1),
    ],
)
@pytest.mark.plain_build
def test_only_an_answer_can_be_another_reading(command, tmp_path, on_a_call, status):
    calls = [["re_comp", ["[a"], {"any": "string"}]]
    spec = write_cases(tmp_path, "susv2", {"calls": calls, "interpretation": "a guess"})
    out = command("conform", *spec, "--command", adapter(tmp_path, on_a_call), "--json").out
    assert [json.loads(out)[key] for key in ("failed", "differed")] == [status, 1 - status]


@pytest.mark.parametrize(("interface", "status"), [("v8", "differed"), ("posix", "failed")])
def test_an_exit_rejects_a_pattern_only_where_the_c_exits(command, tmp_path, interface, status):
    entry = {"pattern": "a", "match": ["a"], "interpretation": "a guess"}
    target = "--command", adapter(tmp_path, "sys.exit('bad pattern')")
    out = command("conform", *write_cases(tmp_path, interface, entry), *target, "--json").out
    assert json.loads(out)[status] == 1


@pytest.mark.parametrize(
    ("module", "settings", "entry"),
    [
        ("compat.bsd43", {"alterations": {"spellings": {"+": "+"}}}, ("susv2", "a+", "a")),
        ("compat.glibc", {"options": {"syntax": glibc.RE_SYNTAX_EGREP}}, ("susv2", "a|b", "a")),
        ("compat.v8", {"options": {"icase": 1}}, ("v8", "a", "A")),
    ],
)
def test_a_files_settings_apply_only_if_no_module_is_named(
    command, tmp_path, module, settings, entry
):
    interface, pattern, subject = entry
    entry = {"pattern": pattern, "match": [subject]}
    spec = write_cases(tmp_path, interface, entry, format=3, module=module, **settings)
    unnamed, named = command("conform", *spec), command("conform", *spec, "--module", module)
    assert (unnamed.status, named.status) == (0, 1)
    assert f"without the case file's {next(iter(settings))}" in named.out
    (case,) = conformance.cases(tmp_path / "own")
    case.check()
    with pytest.raises(AssertionError):
        case.check(importlib.import_module(module))


def test_a_run_in_which_nothing_passed(command, tmp_path):
    program = adapter(tmp_path, """print('{"unsupported": "all"}')""")
    for args in (*REFUSAL, "--command", program), ("--clause", "v8/speed"):
        status, _, err = command("conform", *args)
        assert (status, "no case passed" in err) == (1, True)


def test_a_misspelt_call(command, tmp_path):
    status, _, err = command(
        "conform", *write_cases(tmp_path, "v8", {"calls": [["regexc", [], 1]]})
    )
    assert (status, "case n: v8 has no call 'regexc'" in err) == (2, True)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("compat.py", "compat"),
        ("compat/__init__.py", "compat"),
        ("json.py", "json"),
        ("port.py", "./port.py"),
        ("port.py", "port.py"),
        ("src/compat.py", "src/compat.py"),
        ("src/port/__init__.py", "src/port"),
    ],
)
@pytest.mark.slow
def test_the_users_own_module_is_the_one_tested(command, tmp_path, file, name):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text(PORT)
    status, out, _ = command("conform", *PLAIN, "--module", name)
    assert (status, f"tested {tmp_path / file}\n" in out) == (1, True)
    assert command("conform", *PLAIN).status == 0


def test_a_module_that_raises(command, tmp_path):
    (tmp_path / "port.py").write_text(PORT + "def re_exec(s):\n    print('so far')\n    1 / 0\n")
    out = command("conform", *PLAIN, "--module", "port").out
    assert all(part in out for part in ["so far", 'port.py", line 5', "ZeroDivisionError"])
    (tmp_path / "broken.py").write_text("print('so far')\n1 / 0\n")
    err = command("conform", *PLAIN, "--module", "broken").err
    assert all(part in err for part in ["so far", 'broken.py", line 2', "ZeroDivisionError"])


def test_a_bug_in_a_module_is_not_the_exit_of_regerror(command, tmp_path):
    (tmp_path / "port.py").write_text("regcomp = regexec = lambda exp: [][0]")
    args = "--interface", "v8", "--case", "v8/regerror.default/exits", "--module", "port"
    assert command("conform", *args).status == 1


def test_an_adapter_that_does_not_flush(command, monkeypatch):
    monkeypatch.setattr(target, "_START_SECONDS", 0.2)
    program = python_command("-c", "input(); input()")
    status, _, err = command("conform", *PLAIN, "--command", program, "--timeout", 0.2)
    assert (status, "flush" in err) == (2, True)


def test_a_windows_command_keeps_its_backslashes(command, monkeypatch):
    def refuse(program, *_):
        raise ValueError(f"would start {program}")

    monkeypatch.setattr(conform, "Target", refuse)
    monkeypatch.setattr(sys, "platform", "win32")
    assert r"C:\tools\a.exe" in command("conform", *PLAIN, "--command", r"C:\tools\a.exe").err


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_target_too(tmp_path, name):
    os.mkfifo(tmp_path / "alive")
    program = adapter(tmp_path, "alive = open('alive', 'w'); signal.alarm(200); signal.pause()")
    args = "-m", "compat", "conform", *REFUSAL, "--command", program, "--timeout", "500"
    with subprocess.Popen(
        [sys.executable, *args],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as child:
        alive = os.open(tmp_path / "alive", os.O_RDONLY)
        child.send_signal(getattr(signal, name))
        assert child.wait() == 128 + getattr(signal, name)
    assert select.select([alive], [], [], 30)[0] == [alive]  # The only writer has gone.
    os.close(alive)


@pytest.mark.parametrize("console", ["latin-1", "utf-16"])
def test_junit_is_well_formed_on_any_console(tmp_path, console):
    clause = {
        "id": "\2",
        "statement": "s",
        "cases": [{"name": "é€\1", "pattern": "a", "miss": [""]}],
    }
    (tmp_path / "own").write_text(json.dumps({"format": 1, "interface": "v8", "clauses": [clause]}))
    environment = {**os.environ, "PYTHONIOENCODING": console}
    args = "conform", "--spec", tmp_path / "own", "--junit"
    root = ElementTree.fromstring(run_python("-m", "compat", *args, env=environment).stdout)
    assert root.find("*/testcase").get("name") == "v8/\ufffd/é€\ufffd/miss-1"


def test_version(command):
    version = f"regexp-compat {compat.__version__} ({compat.ENGINE} engine)\n"
    assert command("--version") == (0, version, "")
