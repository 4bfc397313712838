"""List the families of bundled libraries, with the names and messages that identify each."""

from __future__ import annotations

from typing import NamedTuple

_ED = "CBRA CKET CCHR CDOT CDOL CBACK CCL NCCL braslist braelist"


class Family(NamedTuple):
    name: str
    title: str
    module: str | None
    interface: str
    functions: tuple[str, str, str]  # to compile, to search and to substitute
    names: frozenset[str]  # of its opcodes, variables and inner functions
    messages: tuple[str, ...]  # or parts of them, in lower case
    signs_needed: int

    def signs_in(self, names: set[str], strings: str) -> int:
        return len(self.names & names) + sum(message in strings for message in self.messages)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SPENCER = Family(
    "spencer",
    "Henry Spencer's regexp(3)",
    "compat.v8",
    "regexp",
    ("regcomp", "regexec", "regsub"),
    _words(
        "ANYBUT ANYOF EXACTLY HASWIDTH SPSTART ISMULT regmust reganch regstart regmlen regnode "
        "regtail regoptail reginsert regbranch regpiece regatom regtry regrepeat regparse reginput"
    ),
    (
        *("too many ()", "unmatched ()", "unmatched []", "operand could be empty", "nested *"),
        *("follows nothing", "invalid [] range", "regexp too big", "junk on end", "internal urp"),
        *("corrupted pointers", "corrupted program", "internal foulup"),
    ),
    4,
)
BSD44 = SPENCER._replace(title="4.4BSD's version of Spencer's regexp(3)", module="compat.bsd44")
POSIX = Family(
    "posix",
    "Henry Spencer's POSIX library",
    "compat.posix",
    "posix",
    ("regcomp", "regexec", ""),
    _words("p_ere p_ere_exp p_bre p_simp_re p_b_term p_b_cclass findmust pluscount dofwd"),
    (),
    5,
)
YIGIT = Family(
    "yigit",
    "Ozan Yigit's regex.c",
    "compat.yigit",
    "re_comp",
    ("re_comp", "re_exec", "re_subs"),
    _words("bopat eopat tagstk chset badpat BOT EOT BOW EOW CLO MAXTAG CCLSKIP iswordc isinset"),
    (
        *("empty closure", "illegal closure", "null pattern inside", "cyclical reference"),
        *("undetermined reference", "bad dfa", "bad nfa"),
    ),
    4,
)
SYSV = Family(
    "sysv",
    "System V's <regexp.h>",
    "compat.sysv",
    "step",
    ("compile", "step", ""),
    _words("RNGE getrnge CCEOF nodelim PEEKC UNGETC circf locs loc1 loc2"),
    (),
    6,
)
REGEXPR = SYSV._replace(title="Solaris's <regexpr.h>", module="compat.regexpr")
BSD43 = Family(
    "bsd43",
    "the regex.c of 4.3BSD",
    "compat.bsd43",
    "re_comp",
    ("re_comp", "re_exec", ""),
    _words("re_comp re_exec comerr retoolong"),
    ("no previous regular expression", "regular expression too long", "too many \\(\\) pairs"),
    3,
)
GNU = Family(
    "gnu",
    "GNU's regex.c",
    "compat.glibc",
    "gnu",
    ("re_compile_pattern", "re_search", ""),
    _words(
        "re_compile_pattern re_compile_fastmap re_search_2 re_match_2 on_failure_jump exactn "
        "charset_not anychar start_memory stop_memory maybe_finalize_jump re_set_syntax "
        "re_compile_internal parse_dup_op peek_token_bracket"
    ),
    (),
    5,
)
AWKLIB = Family(
    "awklib",
    "Jim Mischel's AWKLIB",
    "compat.awklib",
    "awklib",
    ("makepat", "re_match", ""),
    _words("makepat match_term match_closure match_ccl match_or skip_term FS_PAT RLENGTH awk_init"),
    (),
    4,
)
FROM_ED = Family(
    "other", "a matcher of its own, from ed's", None, "", ("", "", ""), _words(_ED), (), 5
)
OTHER = FROM_ED._replace(title="a library that we do not know", names=frozenset())

KNOWN = SPENCER, POSIX, YIGIT, GNU, AWKLIB, SYSV, BSD43, FROM_ED
