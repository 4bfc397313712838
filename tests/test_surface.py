"""The released names, parameters and flags. Add to them; never take one away or change it."""

import copy
import importlib
import inspect
import multiprocessing
import pickle
import pydoc
import re
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import metadata
from pathlib import Path

import pytest

import compat
from compat import awklib, bsd43, bsd44, glibc, libgen, susv2, sysv, v8, yigit
from support import run_python

RE_COMP = "Matcher(); re_comp(string); re_exec(string)"
REGEXP = """
    NSUBEXP; Regexp; RegexpError; regcomp(exp, *, icase=False, nsubexp=10, star_only=False);
    regexec(prog, string, start=0, *, notbol=False); regsub(prog, source, dest=None);
    regerror(msg); exit_regerror(msg); set_regerror(handler)
"""
POSIX = """
    MatchLimitError; regex_t; regmatch_t; regcomp(preg, pattern, cflags=0); regfree(preg);
    regexec(preg, string, nmatch=0, pmatch=None, eflags=0, *, start=0);
    regerror(errcode, preg=None);
    REG_BADBR REG_BADPAT REG_BADRPT REG_EBRACE REG_EBRACK REG_ECOLLATE REG_ECTYPE REG_EESCAPE
    REG_EPAREN REG_ERANGE REG_ESPACE REG_ESUBREG REG_EXTENDED REG_ICASE REG_NEWLINE REG_NOMATCH
    REG_NOSUB REG_NOTBOL REG_NOTEOL REG_STARTEND
"""
GNU = """
    re_set_syntax(syntax); re_pattern_buffer; re_registers; re_compile_fastmap(buffer);
    re_compile_pattern(pattern, length, buffer); re_match(buffer, string, size, start, regs=None);
    re_search(buffer, string, size, start, range, regs=None);
    re_search_2(buffer, string1, size1, string2, size2, start, range, regs, stop);
    re_match_2(buffer, string1, size1, string2, size2, start, regs, stop);
    REG_EEND REG_ERPAREN REG_ESIZE REG_NOERROR
    RE_BACKSLASH_ESCAPE_IN_LISTS RE_BK_PLUS_QM RE_CARET_ANCHORS_HERE RE_CHAR_CLASSES
    RE_CONTEXT_INDEP_ANCHORS RE_CONTEXT_INDEP_OPS RE_CONTEXT_INVALID_DUP RE_CONTEXT_INVALID_OPS
    RE_DEBUG RE_DOT_NEWLINE RE_DOT_NOT_NULL RE_HAT_LISTS_NOT_NEWLINE RE_ICASE RE_INTERVALS
    RE_INVALID_INTERVAL_ORD RE_LIMITED_OPS RE_NEWLINE_ALT RE_NO_BK_BRACES RE_NO_BK_PARENS
    RE_NO_BK_REFS RE_NO_BK_VBAR RE_NO_EMPTY_RANGES RE_NO_GNU_OPS RE_NO_POSIX_BACKTRACKING RE_NO_SUB
    RE_SYNTAX_AWK RE_SYNTAX_ED RE_SYNTAX_EGREP RE_SYNTAX_EMACS RE_SYNTAX_GNU_AWK RE_SYNTAX_GREP
    RE_SYNTAX_POSIX_AWK RE_SYNTAX_POSIX_BASIC RE_SYNTAX_POSIX_EGREP RE_SYNTAX_POSIX_EXTENDED
    RE_SYNTAX_POSIX_MINIMAL_BASIC RE_SYNTAX_POSIX_MINIMAL_EXTENDED RE_SYNTAX_SED
    RE_UNMATCHED_RIGHT_PAREN_ORD RE_DUP_MAX RE_NREGS REGS_FIXED REGS_REALLOCATE REGS_UNALLOCATED
"""
ALTERATIONS = ", ".join(
    f"{name}=None"
    for name in """
        spellings edges word_chars backslash_quotes_in_sets set_escapes dot_matches_newline
        negated_sets_match_newline line_anchors icase longest nsubexp template_match template_group
        template_quotes template_escapes dialect
        matches_at_end
        matches_empty_subject groups_span_repeats template_quote_mark template_quotes_all
        template_changes_case drops_leading_dot_star
    """.split()  # noqa: SIM905
)
RELEASED = {
    "compat": f"""
        {RE_COMP}; {REGEXP}; ENGINE; MatchLimitError; regdump(prog, file=None);
        set_match_limits(steps=None, memory=None); private_copy(module); isolated();
        translate(pattern, dialect='susv2', *, icase=False, newline=False, spans=True);
        Pattern; Match; escape(text, dialect='susv2'); altered(module, *, {ALTERATIONS})
    """,
    "compat.susv2": f"{RE_COMP}; MatchLimitError",
    "compat.bsd43": f"{RE_COMP}; MatchLimitError",
    "compat.glibc": f"{RE_COMP}; {POSIX}; {GNU}",
    "compat.posix": f"{POSIX} REG_BASIC REG_EMPTY REG_INVARG REG_NOSPEC",
    "compat.freebsd": RE_COMP,
    "compat.regexpr": """
        Expbuf; MatchLimitError; braelist; braslist; loc1; loc2; locs; nbra; regerrno;
        compile(instring, expbuf=None); step(string, expbuf, start=0);
        advance(string, expbuf, start=0)
    """,
    "compat.conformance": "Case; cases(source)",
    "compat.v8": f"{REGEXP}; regdump(prog, file=None)",
    "compat.bsd44": f"{RE_COMP}; {REGEXP}",
    "compat.yigit": """
        Matcher(); MatchLimitError; bopat; eopat; re_comp(pat); re_exec(s); re_modw(s);
        re_subs(src, dst=None)
    """,
    "compat.sysv": """
        Expbuf; MatchLimitError; RegexpError; braelist; braslist; loc1; loc2; locs;
        compile(instring, expbuf=None, eof=None); step(string, expbuf, start=0);
        advance(string, expbuf, start=0)
    """,
    "compat.libgen": "Pattern; __loc1; loc1; regcmp(*strings); regex(re, subject, start=0)",
    "compat.awklib": """
        EOF; FIELDS; FS; FS_PAT; NF; RLENGTH; RSTART; Pattern; Substituted; awk_init();
        getline(infile, nchar=None); makepat(re); setfs(fs); match(s, re); re_match(s, pat);
        sub(re, replace, s); gsub(re, replace, s); re_sub(pat, replace, s);
        re_gsub(pat, replace, s); split(s, a, fs); re_split(s, a, pat); strccat(s, c);
        strcdel(s, pos); strcins(s, ch, pos); strdel(s, pos, n); strins(s, i, pos)
    """,
}
FLAGS = {
    "": "--version",
    "scan": "--json",
    "grep": """
        -d --dialect --no-warnings -e --regexp -f --file -a --text -c --count -i --ignore-case
        -l --files-with-matches -n --line-number -o --only-matching -q --quiet -r --recursive
        -v --invert-match -H --with-filename --no-filename --color --colour --encoding --bytes
    """,
    "explain": "-d --dialect",
    "translate": "-d --dialect --no-warnings -i --icase --newline --no-spans",
    "conform": """
        --interface --clause --case --spec --strict --json --junit --timeout --module --library
        --command --expect-failures --memory -v --verbose
    """,
    "compare": """
        --interface -d --dialect --patterns --subjects --save --json --library --module --command
        -I -D -U -z --null-data --memory --stub --trace --against --keep-newlines --timeout
    """,
    "record": "--interface -I -D -U",
}
MODULES = [importlib.import_module(name) for name in RELEASED]
FUNCTIONS = {
    f"{module.__name__}.{name}": function
    for module in MODULES[1:]
    for name in module.__all__
    if inspect.isroutine(function := getattr(module, name))
} | {
    f"compat.{name}": getattr(compat, name)
    for name in ("translate", "set_match_limits", "compile", "escape")
}


def parameters_of(function):
    plain = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(plain))


def test_every_public_module_is_listed():
    files = Path(compat.__file__).parent.glob("[!_]*.py")
    assert {"compat", *(f"compat.{file.stem}" for file in files)} == set(RELEASED)


@pytest.mark.parametrize("module", MODULES, ids=RELEASED)
def test_names_and_parameters(module):
    entries = dict(re.findall(r"(\w+)(\([^;]*\))?", RELEASED[module.__name__]))
    assert sorted(module.__all__) == sorted(entries)
    for name, parameters in entries.items():
        value = getattr(module, name)
        assert not parameters or parameters_of(value) == parameters, name


def test_compile_is_public_but_does_not_hide_the_builtin():
    assert "compile" not in compat.__all__
    expected = "(pattern, dialect='susv2', *, icase=False, newline=False)"
    assert parameters_of(compat.compile) == expected


def test_attributes(cast):
    prog = compat.regcomp(cast("a"))
    names = {"startp", "endp", "group", "regstart", "reganch", "regmust", "regmlen", "program"}
    assert {name for name in dir(prog) if name[0] != "_"} == {*names, "pattern", "groups", "span"}
    assert (prog.pattern, prog.group(n=0)) == (cast("a"), None)
    assert awklib.Substituted._fields == ("text", "count")
    assert susv2.Matcher().re_comp(string="a") is None


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    usage = run_python("-m", "compat", *name.split(), "--help").stdout.decode()
    listed = re.findall(r"(?m)(?:^  |, )(--?[A-Za-z][-a-z]*)", usage)
    assert sorted(listed) == sorted(["-h", "--help", *FLAGS[name].split()])


def test_the_version():
    shown = run_python("-m", "compat", "--version").stdout.decode().split()
    assert shown == ["regexp-compat", compat.__version__, f"({compat.ENGINE}", "engine)"]
    try:
        assert metadata.version("regexp-compat") == compat.__version__
    except metadata.PackageNotFoundError:
        pytest.skip("it is not installed")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_is_itself(name):
    function, own_name = FUNCTIONS[name], name.rpartition(".")[2]
    assert pickle.loads(pickle.dumps(function)) is function
    assert copy.deepcopy({"f": function})["f"] is function
    assert function.__name__ == function.__qualname__ == own_name
    shown = pydoc.render_doc(function, "%s", renderer=pydoc.plaintext)
    assert (f"\n{own_name}(" in shown, "Library" in shown) == (True, False)
    with pytest.raises(TypeError, match=rf"^{own_name}\(\) "):
        function(no_such=1)


@pytest.mark.once
def test_each_function_runs_in_a_spawned_process():
    prog, pat, expbuf = compat.regcomp("b+"), awklib.makepat("b+"), sysv.compile("b")
    compat.regexec(prog, "abb")
    calls = [
        *[(api.re_comp, ["b"], None) for api in (susv2, bsd43, glibc, bsd44, yigit)],
        *[(api.re_exec, ["ab"], 1) for api in (susv2, bsd43, glibc, bsd44, yigit)],
        *[(api.regexec, [prog, "ab"], 1) for api in (v8, bsd44)],
        *[(api.regsub, [prog, "<&>"], "<bb>") for api in (v8, bsd44)],
        (yigit.re_subs, ["<&>"], "<b>"),
        (sysv.step, ["ab", expbuf], 1),
        (sysv.advance, ["ab", expbuf], 0),
        (libgen.regex, [libgen.regcmp("b"), "abc"], 2),
        (awklib.re_gsub, [pat, "-", "abb"], ("a-", 1)),
        (compat.translate, ["a+"], r"a\+"),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for function, arguments, answer in calls:
            assert pool.submit(function, *arguments).result() == answer, function
        assert [*pool.map(partial(compat.regexec, prog), ["a", "b"])] == [0, 1]
        assert pool.submit(bsd44.regcomp, r"\<a").result().pattern == r"\<a"
        assert [*pool.map(copy.copy, FUNCTIONS.values())] == [*FUNCTIONS.values()]
        with pytest.raises(compat.RegexpError) as refusal:
            pool.submit(sysv.compile, "[a").result()
        assert (refusal.value.code, refusal.value.pattern) == (49, "[a")


@pytest.mark.parametrize("api", [v8, bsd44])
def test_posix_arguments_are_recognised(api):
    with pytest.raises(TypeError, match=r"V8's regcomp.*not POSIX's.*compat.posix"):
        api.regcomp("a", 0)


def test_a_traceback_shows_the_pattern():
    pattern = "".join(["ab", "**"])
    with pytest.raises(compat.RegexpError) as refusal:
        compat.regcomp(pattern)
    assert repr(pattern) in "".join(traceback.format_exception(refusal.value))
    assert (str(refusal.value), refusal.value.msg) == ("nested *?+ at position 3", "nested *?+")


def test_the_import_leaves_out_the_other_libraries():
    loaded = run_python("-c", "import compat, sys; print(*sys.modules)").stdout.decode().split()
    assert "compat.v8" in loaded
    assert not [name for name in loaded if re.search("compat.*(yigit|sysv|libgen|_tools)", name)]


def test_no_library_loads_a_tool():
    libraries = ", ".join(name for name in RELEASED if name != "compat.conformance")
    loaded = run_python("-c", f"import sys, {libraries}; print(*sys.modules)").stdout.decode()
    assert ("compat.glibc" in loaded, "compat._tools" in loaded) == (True, False)
