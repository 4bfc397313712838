"""What POSIX's and GNU's wrappers share: a compiled pattern is a struct that the program owns.

The program can copy the struct, so its address does not identify the pattern. In GNU's library one
struct serves both interfaces, so both recorders must identify it in the same way.
"""

from __future__ import annotations

from collections.abc import Set

from compat._tools.trace.wrapping import Wrapped, Wrapper

GLIBC_MEMBERS = frozenset(
    {"buffer", "syntax", "re_nsub", "translate", "no_sub", "newline_anchor", "not_bol", "not_eol"}
)
FLAGS = "enum { RECORDER_NO_SPANS = 1, RECORDER_NEWLINE = 2 }; /* the flags of a pattern's entry */"
TRANSLATE_HELPERS = """\
static void recorder_remember_table(recorder_id id, const void *table)
{
    if (table) recorder_store(id, RECORDER_TRANSLATE, table, 256, 0);
}

/* Log the table of a search. If the pattern was compiled with another, log both. */
static void recorder_log_table(recorder_id id, const void *table, int only_if_changed)
{
    struct recorder_entry *entry = recorder_find(id, RECORDER_TRANSLATE);
    const char *first = entry ? (const char *)(entry + 1) : 0;
    int i, has_changed = !first != !table;
    for (i = 0; first && table && i < 256; i++) has_changed |= first[i] != ((const char *)table)[i];
    if (has_changed) recorder_text("compile_translate", first, 256);
    if (table && (has_changed || !only_if_changed)) recorder_text("translate", table, 256);
}"""


def identify_by_members(struct: str, members: Set[str]) -> str:
    """Return `recorder_identify` for a struct of GNU's, whose other members a search can change."""
    check = [f"(size_t)compiled->{name}" for name in ("syntax", "re_nsub") if name in members]
    place = "compiled->buffer" if "buffer" in members else "compiled"
    return f"""\
static recorder_id recorder_identify(const void *address)
{{
    const {struct} *compiled = (const {struct} *)address;
    return compiled ? recorder_at({place}, {" * 257 + ".join(check) or 0}) : recorder_at(0, 0);
}}"""


def identify_by_contents(struct: str) -> str:
    """Return `recorder_identify` for a struct whose members are unknown."""
    return f"""\
/* Two hashes of the struct identify a pattern, wherever the program has copied it. */
static recorder_id recorder_identify(const void *address)
{{
    recorder_id id = recorder_at(0, 0);
    size_t i;
    for (i = 0; address && i < sizeof({struct}); i++) {{
        size_t byte = ((const unsigned char *)address)[i] + 1U;
        id.place = (id.place ^ id.place >> 15 ^ byte) * 16777619UL;
        id.check = (id.check ^ id.check >> 13 ^ byte) * 2654435761UL;
    }}
    return id;
}}"""


def regfree_wrappers(wrapped: Wrapped, stock_compiler: str) -> list[Wrapper]:
    """Return the wrapper of regfree, if the library has that function."""
    # It forgets first, because another thread can reuse the memory at once.
    forgetting = [
        "if (recorder_enter()) {",
        "    recorder_forget_pattern(recorder_identify($1));",
        "    recorder_leave();",
        "}",
    ]
    if wrapped.entries is None:
        return [Wrapper("void regfree(regex_t *preg)", "", [], forgetting, is_weak=True)]
    regfree = wrapped.beside(wrapped.entries.compile, stock_compiler, "regfree")
    return [Wrapper(regfree, "", [], forgetting)] if regfree and regfree.parameters else []
