"""Everything that the tools know about each interface, in one module for each.

A module has the interface's protocol calls, its adapters for a Python module and a C library, and
the replay of its traces. `common.interface` lists what it must provide.
"""

from collections.abc import Callable

from compat._tools.interfaces import awklib, gnu, posix, re_comp, regcmp, regexp, step
from compat._tools.interfaces.common.interface import Comparable, Interface

# An interface whose calls show more comes first.
COMPARABLE: dict[str, Comparable] = {
    interface.name: interface
    for interface in (
        gnu.Gnu(),
        posix.Posix(),
        regexp.RegexpInterface(),
        step.StepInterface(),
        regcmp.Regcmp(),
        re_comp.ReComp(),
    )
}
INTERFACES: dict[str, Interface] = {**COMPARABLE, "awklib": awklib.Awklib()}
# Flags, files and the protocol accept either of an interface's two names.
BY_ANY_NAME = {
    name: interface
    for interface in reversed(INTERFACES.values())
    for name in (interface.protocol_name, interface.name)
}


def interface_named(name: str) -> Interface:
    """Return the interface with either name. Raise ValueError if there is none."""
    if name not in BY_ANY_NAME:
        raise ValueError(f"the interface must be one of {', '.join(BY_ANY_NAME)}")
    return BY_ANY_NAME[name]


def interfaces_of(has: Callable[[str], bool]) -> list[str]:
    """Return the interfaces of a module or a library, given a test for its names."""
    return [name for name, interface in INTERFACES.items() if interface.is_offered(has)]
