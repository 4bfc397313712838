"""Libraries that a program carries, and what was done to them."""

import pytest

from support import DATA

SPENCER = (DATA / "scan" / "spencer_like.c").read_text()
YIGIT = (DATA / "scan" / "yigit_like.c").read_text()
NOTBOL = {"(prog, string)": "(prog, string, inside)", "= string;": "= inside ? 0 : string;"}


def altered(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def escapes(characters):
    return {"/* ESCAPES */": "".join(f"if (*cursor == '{char}') f();" for char in characters)}


@pytest.mark.parametrize(
    ("changes", "module", "options"),
    [
        ({}, "compat.v8", {}),
        ({"Not a working": "It has \\< and ignores case, NSUBEXP 20"}, "compat.v8", {}),
        ({"NSUBEXP 10": "NSUBEXP (20)"}, "compat.v8", {"nsubexp": 20}),
        ({"NSUBEXP 10": "NSUBEXP MOST\n#define MOST 0x20"}, "compat.v8", {"nsubexp": 32}),
        ({" || (c) == '+' || (c) == '?'": ""}, "compat.v8", {"star_only": True}),
        (NOTBOL, "compat.v8", {"notbol": True}),
        ({"== *at": "== tolower(*at)"}, "compat.v8", {"icase": True}),
        (escapes("<>"), "compat.bsd44", {}),
        (
            {"/* ESCAPES */": "\n#ifdef NEVER\nif (c == '<' || c == '>');\n#endif\n"},
            "compat.v8",
            {},
        ),
        (escapes("{"), None, {}),
        (escapes("dw"), None, {}),
        ({" || (c) == '?'": ""}, None, {}),
        ({" case '.':": ""}, None, {}),
        ({"NSUBEXP 10": "NSUBEXP 200"}, None, {}),
        ({"(prog, string)": "(prog, string, limit)"}, None, {}),
    ],
)
def test_a_copy_of_spencers(scan, changes, module, options):
    report = scan(lib__c=altered(SPENCER, changes), main__c="main() { regcomp(p); }")
    (library,), (advice,) = report["bundled"], report["advice"]
    assert (library["family"], library["module"], library["options"]) == (
        "spencer",
        module,
        options,
    )
    assert (advice["module"], advice["options"]) == (module, options)
    assert bool(library["unsupported"]) == (module is None)


@pytest.mark.parametrize(
    ("changes", "module"),
    [
        ({}, "compat.yigit"),
        ({" case '+':": ""}, None),
        ({"'<' || *text == '>'": "')'"}, None),
        ({"case '^':": "case '^': case '|':"}, None),
        ({"MAXTAG 10": "MAXTAG 20"}, None),
    ],
)
def test_a_copy_of_yigits(scan, changes, module):
    program = "main() { re_comp(p); } re_fail(s, c) { exit(1); }"
    report = scan(lib__c=altered(YIGIT, changes), main__c=program)
    assert [(one["family"], one["module"]) for one in report["bundled"]] == [("yigit", module)]
    assert [(one["module"], one["platform_decides"]) for one in report["advice"]] == [
        (module, False)
    ]
    assert report["handlers"][0]["function"] == "re_fail"


def test_renamed_functions(scan):
    library = altered(SPENCER, {"regcomp": "TkCompile", "regexec": "TkRun"})
    report = scan(lib__c=library, main__c='main() { TkRun(TkCompile("a"), s); }')
    assert [(one["file"], one["function"], one["interface"]) for one in report["calls"]] == [
        ("main.c", "TkRun", "regexp"),
        ("main.c", "TkCompile", "regexp"),
    ]
    assert report["advice"][0]["import"] == "from compat.v8 import regcomp, regexec"
    assert report["patterns"][0]["pattern"] == "a"


def test_posix_under_the_name_of_a_bundled_copy(scan):
    program = "main() {\n#if POSIX\nregcomp(&r, p, 0);\n#else\nregcomp(p);\n#endif\n}"
    calls = scan(lib__c=SPENCER, main__c=program)["calls"]
    assert [call["interface"] for call in calls] == ["posix", "regexp"]


def test_a_library_in_the_programs_own_file(scan):
    report = scan(all__c=SPENCER + "main() { regexec(regcomp(p), s); }")
    assert (len(report["calls"]), report["bundled"][0]["module"]) == (2, "compat.v8")


def test_a_name_and_a_comment_prove_nothing(scan):
    assert scan(regexp__c="/* Henry Spencer's regcomp */ int f() { return '['; }")["bundled"] == []


def test_a_library_that_we_do_not_know(scan):
    report = scan(lib__c="re_comp(p) char *p; { return *p == '*'; }", a__c="f() { re_comp(p); }")
    assert [(one["family"], one["module"]) for one in report["bundled"]] == [("other", None)]
    assert "nothing is recommended" in scan(as_json=False)
