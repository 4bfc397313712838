"""The searches that tell our modules of an interface apart, and show the commonest alterations.

The recorder makes them inside the user's program, where a rejected pattern can exit. So every
library of the interface must accept each pattern, under any of GNU's syntaxes. Where a copy of
GNU's can be the library, no pattern has a word operator, whose table the program may never set.
"""

from typing import NamedTuple


class Probe(NamedTuple):
    pattern: str
    subject: str
    flags: tuple[str, ...] = ()  # POSIX's cflags, without REG_


_OPERATORS = (
    Probe("ba+c", "baac"),
    Probe("ba?c", "bc"),
    Probe("a|ab", "ab"),
    Probe("(a)", "a"),
    Probe("a.b", "a\nb"),
    Probe("^b", "a\nb"),
    Probe("a", "A"),
)

PROBES: dict[str, tuple[Probe, ...]] = {
    "re_comp": (*_OPERATORS, Probe("a{2}", "aa"), Probe(r"a\|b", "b")),
    "regexp": (*_OPERATORS, Probe(r"\<a", "a"), Probe("a\nb", "b"), Probe(".*b", "ab")),
    "gnu": (*_OPERATORS, Probe(r"a\|ab", "ab")),
    "posix": (
        Probe(r"ba\+c", "baac"),
        Probe(r"a\|b", "b"),
        Probe("a.b", "a\nb"),
        Probe("(a|ab)(c|bcd)(d*)", "abcd", ("EXTENDED",)),
    ),
    "step": (Probe(r"\<a", "a"),),
    "regcmp": (),
}
