"""The README and the docs: their code runs, their links lead somewhere, their results are true."""

import doctest
import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from support import ROOT, python_command, run_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CONFORMANCE = ROOT / "docs" / "conformance.md"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text("utf-8"))


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def conform(*args):
    return json.loads(run_python("-m", "compat", "conform", *args, "--json").stdout)


@having("pycon")
def test_python_transcripts(page):
    text = "\n".join(blocks(page, "pycon"))
    transcript = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(transcript).failed == 0


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
@having("console")
def test_shell_transcripts(page, tmp_path):
    ours = f"{shlex.quote(sys.executable)} -m compat"
    for step in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, _, output = step.partition("\n")
        command = re.sub("regexp-compat|python3 -m compat", lambda _: ours, command)
        child = subprocess.run(f"{command} 2>&1", shell=True, cwd=tmp_path, capture_output=True)
        shown = ".*".join(map(re.escape, output.split("...")))
        assert re.fullmatch(shown, child.stdout.decode()), child.stdout.decode()


def test_the_sample_case_file_passes_on_compat(tmp_path):
    (tmp_path / "own.json").write_text(*blocks(CONFORMANCE, "json"))
    report = conform("--spec", tmp_path / "own.json")
    assert (report["passed"], report["failed"], report["differed"]) == (5, 0, 0)


@pytest.mark.once
def test_the_sample_target_passes_the_suite():
    command = python_command("-c", *blocks(CONFORMANCE, "python"))
    report = conform("--interface", "susv2", "--command", command)
    assert (report["passed"] > 0, report["failed"], report["skipped"]) == (True, 0, 0)


@pytest.mark.once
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
