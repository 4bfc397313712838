"""The README and the docs: their code runs, their links lead somewhere, their results are true."""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT, python_command, run_python
from support.c_library import needs_cc

README = ROOT / "README.md"
PAGES = [README, ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PORTING = ROOT / "docs" / "porting.md"
CONFORMANCE = ROOT / "docs" / "conformance.md"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text("utf-8"))


def having(language, among=PAGES):
    pages = [page for page in among if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def conform(*args):
    return json.loads(run_python("-m", "compat", "conform", *args, "--json").stdout)


@having("pycon")
def test_python_transcripts(page):
    text = "\n".join(blocks(page, "pycon"))
    transcript = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(transcript).failed == 0


def follow_the_transcripts(page, folder):
    """In a transcript, `...` stands for any text within a line, or on its own for any lines.

    A command must exit with 0, unless `echo $?` follows it and shows another status.
    """
    ours = f"{shlex.quote(sys.executable)} -m compat"
    for step in re.split(r"(?m)^\$ (?!echo \$\?)", "".join(blocks(page, "console")))[1:]:
        step, _, status = step.partition("$ echo $?\n")
        command, _, output = step.partition("\n")
        command = re.sub("regexp-compat|python3 -m compat", lambda _: ours, command)
        child = subprocess.run(f"{command} 2>&1", shell=True, cwd=folder, capture_output=True)
        passages = re.split(r"(?m)^\.\.\.\n", output)
        shown = "(?s:.*)".join(".*".join(map(re.escape, text.split("..."))) for text in passages)
        assert re.fullmatch(shown, child.stdout.decode()), child.stdout.decode()
        assert child.returncode == int(status or 0), command


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
def test_a_transcript_must_show_a_failure(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```console\n$ false\n$ echo $?\n1\n$ echo a\na\n```\n")
    follow_the_transcripts(page, tmp_path)
    page.write_text("```console\n$ false\n```\n")
    with pytest.raises(AssertionError):
        follow_the_transcripts(page, tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
@having("console", among=[page for page in PAGES if page not in (README, PORTING)])
@pytest.mark.slow
def test_shell_transcripts(page, tmp_path):
    follow_the_transcripts(page, tmp_path)


@needs_cc
@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.plain_build
@pytest.mark.slow
def test_the_example_is_ported_and_checked(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (shown,) = (text for text in blocks(README, "console") if "from compat import" in text)
    (tmp_path / "my_regex.py").write_text(shown[shown.index("from compat import") :])
    follow_the_transcripts(README, tmp_path)
    follow_the_transcripts(PORTING, tmp_path)
    (tmp_path / "test_port.py").write_text(blocks(PORTING, "python")[0])
    for status in 0, 1:
        child = run_python("-B", "-m", "pytest", "-qx", "-p", "no:cacheprovider", cwd=tmp_path)
        assert child.returncode == status, child.stdout
        (tmp_path / "my_regex.py").write_text("from compat.bsd43 import re_comp, re_exec")


def test_the_sample_case_file_passes_on_compat(tmp_path):
    (tmp_path / "own.json").write_text(*blocks(CONFORMANCE, "json"))
    report = conform("--spec", tmp_path / "own.json")
    assert (report["passed"], report["failed"], report["differed"]) == (5, 0, 0)


@pytest.mark.once
@pytest.mark.slow
def test_the_sample_target_passes_the_suite():
    command = python_command("-c", *blocks(CONFORMANCE, "python"))
    report = conform("--interface", "susv2", "--command", command)
    assert (report["passed"] > 0, report["failed"], report["skipped"]) == (True, 0, 0)


@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.slow
def test_the_table_of_results():
    text = CONFORMANCE.read_text("utf-8").partition("## Results")[2].split("\n\n")[2]
    heading, _, *rows = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()
    ]
    reports = {}
    for interface, status, *counts in rows:
        for name, count in zip(heading[2:], counts, strict=True):
            if count and name.startswith("compat"):
                module = f"compat.{interface}" if name == "compat" else name
                if (interface, module) not in reports:
                    reports[interface, module] = conform(
                        "--interface", interface, "--module", module
                    )
                assert reports[interface, module][status] == int(count), (interface, module, status)
    assert len(reports) == 9


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall("(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w-]", "", title.replace(" ", "-")) for title in titles]
