"""The table of interfaces and the table of libraries. Whatever needs a list of either reads these.

They contain only names, so that reading them loads no library.
"""

from typing import NamedTuple


class InterfaceRow(NamedTuple):
    """A family of calls, which several libraries can share."""

    name: str
    title: str
    module: str | None  # the library that defines it, if we have one
    needs: tuple[str, ...] = ()  # the functions that identify it: to compile, to search, and others
    can_be_compared: bool = False
    alias: str = ""  # its name in the ids of cases and in the protocol, if that is another

    @property
    def protocol_name(self) -> str:
        return self.alias or self.name


class Library(NamedTuple):
    """A C library, for which compat has a public module of the same name."""

    name: str
    interfaces: tuple[str, ...]
    parsers: tuple[str, ...]  # as `module.Class` in `_syntax`. The first is its main language's.
    platforms: str = ""  # where it is the system's re_comp
    has_variables: bool = False  # An imported name would go stale, so a port imports the module.
    can_be_altered: bool = True

    @property
    def module(self) -> str:
        return f"compat.{self.name}"

    def import_line(self, interface: str, functions: list[str], whole: bool = False) -> str:
        """Return a port's import. With variables or many constants, it needs the whole module."""
        if whole or self.has_variables or interface in ("posix", "gnu"):
            return f"from compat import {self.name}"
        return f"from {self.module} import {', '.join(functions)}"


INTERFACE_ROWS = {
    interface.name: interface
    for interface in (
        InterfaceRow("regexp", "V8's regcomp", "v8", ("regcomp", "regexec"), True, alias="v8"),
        InterfaceRow("tcl", "Tcl 7's TclRegComp", "v8"),
        InterfaceRow("regcmp", "System V's regcmp", "libgen", ("regcmp", "regex"), True),
        InterfaceRow("regexpr", "Solaris's <regexpr.h>", "regexpr"),
        InterfaceRow("step", "System V's compile and step", "sysv", ("compile", "step"), True),
        InterfaceRow("awklib", "AWKLIB", "awklib", ("makepat", "match")),
        InterfaceRow("posix", "POSIX's regcomp", "posix", ("regcomp", "regexec", "regfree"), True),
        InterfaceRow(
            "gnu", "GNU's own functions", "glibc", ("re_compile_pattern", "re_search"), True
        ),
        InterfaceRow("re_comp", "re_comp", "susv2", ("re_comp", "re_exec"), True, alias="susv2"),
        InterfaceRow("plan9", "Plan 9's regcomp", None),
        InterfaceRow("pcre", "PCRE", None),
    )
}

LIBRARIES = {
    library.name: library
    for library in (
        Library("susv2", ("re_comp",), ("susv2.Susv2Parser",), "the SUSv2 text"),
        Library("bsd43", ("re_comp",), ("bsd43.Bsd43Parser",), "4.2BSD, 4.3BSD, SunOS, Solaris"),
        Library(
            "glibc",
            ("re_comp", "posix", "gnu"),
            ("gnu.GlibcParser", "gnu.GlibcBasicParser", "gnu.GlibcExtendedParser"),
            "GNU/Linux",
        ),
        Library("yigit", ("re_comp",), ("yigit.YigitParser",)),
        Library("sysv", ("step",), ("sysv.SysvParser",), has_variables=True),
        Library("regexpr", ("step",), ("sysv.RegexprParser",), has_variables=True),
        Library(
            "libgen",
            ("regcmp",),
            ("libgen.LibgenParser",),
            has_variables=True,
            can_be_altered=False,
        ),
        Library("v8", ("regexp",), ("v8.V8Parser",)),
        Library("bsd44", ("regexp", "re_comp"), ("v8.Bsd44Parser",), "NetBSD, 4.4BSD-Lite"),
        Library(
            "awklib", ("awklib",), ("awk.AwkParser",), has_variables=True, can_be_altered=False
        ),
        Library("posix", ("posix",), ("posix.PosixParser", "posix.PosixExtendedParser")),
        Library("freebsd", ("re_comp",), ("posix.FreebsdParser",), "FreeBSD"),
    )
}


def libraries_with(interface: str) -> list[Library]:
    """Return the libraries that have an interface, first the one that defines it."""
    found = [library for library in LIBRARIES.values() if interface in library.interfaces]
    return sorted(found, key=lambda library: library.name != INTERFACE_ROWS[interface].module)


def library_of(module_name: object) -> Library | None:
    """Return the library for a name such as "compat.v8", or None."""
    return next((row for row in LIBRARIES.values() if row.module == module_name), None)
