"""Edit a preprocessed file: repair what the compiler rejects, and prepare it for linking."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence, Set

from compat._tools.building.failures import Diagnostic
from compat._tools.csource import declarators
from compat._tools.csource.unit import Declaration, Edit, Unit

_QUOTED = r"['`](?:[^'(]*[ *])?(\w+)['(]"
_CONFLICT = re.compile(
    r"(?:conflicting (?:types|type qualifiers) for|static declaration of|redefinition of"
    rf"|redeclaration of \w+|invalid storage class for function|redefinition with different)"
    rf" ?(?:{_QUOTED})?|['`](\w+)' redeclared|doesn't match prototype|declared in block scope"
)
_IMPLICIT_CONFLICT = re.compile(r"incompatible implicit declaration of function .(\w+)")
_NAMES_WITHOUT_TYPES = re.compile(r"parameter names \(without types\)|parameter list without types")
_INCOMPLETE_MEMBER = re.compile(r"field (?:\S+ )?has incomplete type")
_LATER_KEYWORDS = {"inline", "restrict", "asm", "typeof", "const", "signed", "volatile"}
_ONLY_AFTER_A_NAME = {";", "=", "[", "(", ".", "+", "-", "<", ">", "!", "?", ":", ",", ")"}


def repairs_for(unit: Unit, errors: Sequence[Diagnostic], needed: Set[Declaration]) -> list[Edit]:
    """Return edits that address the errors. `needed` has the declarations that must be kept."""
    edits: list[Edit] = []
    for error in errors:
        places = [*unit.declarations_at(error.file, error.line)]
        for declaration, on_line in places:
            if keywords := _keywords_as_names(declaration, on_line):
                return [
                    *_renamed(unit.declarations, keywords, "old_")
                ]  # Other errors follow from it.
            if declaration not in needed and declaration.file == declaration.last_file:
                edits.append(Edit(declaration.start, declaration.end))
            elif conflict := _CONFLICT.search(error.message):
                edits += _resolved(unit, declaration, on_line, conflict[1] or conflict[2])
            elif implicit := _IMPLICIT_CONFLICT.search(error.message):
                edits += _hoisted(unit, implicit[1])
            elif _NAMES_WITHOUT_TYPES.search(error.message):
                edits += _without_parameter_names(unit, declaration, on_line)
            elif _INCOMPLETE_MEMBER.search(error.message):
                edits += _left_incomplete(declaration)
    return edits


def _keywords_as_names(declaration: Declaration, on_line: range) -> set[str]:
    """Return the names on the line that later became C keywords, such as inline."""
    tokens, found = ["", *declaration.tokens, ""], set()
    for before, token, after in (tokens[at : at + 3] for at in on_line):
        if declaration.is_own and token in _LATER_KEYWORDS and after in _ONLY_AFTER_A_NAME:
            is_a_cast = after in (")", ",", "(") and (before == "*" or token == "signed")
            is_assembly = token == "asm" and '"' in "".join(
                declaration.tokens[on_line[0] : on_line[-1]]
            )
            if not (is_assembly or (is_a_cast and token in ("const", "signed", "volatile"))):
                found.add(token)
    return found


def _renamed(declarations: Iterable[Declaration], names: Set[str], prefix: str) -> Iterator[Edit]:
    for declaration in declarations:
        if not names.isdisjoint(declaration.uses):
            for at, token in enumerate(declaration.tokens):
                if token in names:
                    yield _replace_token(declaration, at, prefix + token)


def _replace_token(declaration: Declaration, at: int, text: str) -> Edit:
    start = declaration.offsets[at]
    return Edit(start, start + len(declaration.tokens[at]), text)


def _resolved(
    unit: Unit, rejected: Declaration, on_line: range, name: str | None
) -> Iterator[Edit]:
    """Resolve a conflict between two declarations of one name."""
    others = (other for each in rejected.names for other in unit.declarations_of(each))
    if any(other.start < rejected.start and other.tokens == rejected.tokens for other in others):
        yield Edit(rejected.start, rejected.end)  # A header without a guard was included twice.
        return
    if name is None or name not in rejected.uses:  # The message does not name it.
        local = (rejected.tokens[at] for at in on_line if _declares_locally(unit, rejected, at))
        name = next(local, None) or min(rejected.declarators, default=None)
    if name is None:
        return
    if unit.system_declares(name):
        yield from _renamed((d for d in unit.everything if not d.is_own), {name}, "system_")
    elif any(found.declarators.get(name, (0, False))[1] for found in unit.declarations_of(name)):
        yield from _declared_once(unit, name)
    elif rejected.is_static:  # An earlier declaration of the variable was extern.
        yield _replace_token(rejected, rejected.tokens.index("static"), "")


def _declared_once(unit: Unit, name: str) -> Iterator[Edit]:
    """Replace all declarations of a function by one, before its first use."""
    candidates = sorted(unit.declarations_of(name), key=lambda found: bool(found.header))
    if not (prototype := prototype_of(candidates[-1])):
        return
    users = [found for found in unit.declarations if name in found.uses]
    yield Edit(users[0].start, users[0].start, f"{prototype} ")
    for user in users:
        for at, token in enumerate(user.tokens):
            is_a_prototype = not user.header and user.declarators.get(name, (None,))[0] == at
            if token == name and (is_a_prototype or _declares_locally(unit, user, at)):
                yield _replace_token(user, at, f"unused_{name}_{user.offsets[at]}")
                first = _statement_start(user, at)
                if user.header and user.tokens[first] == "static":
                    yield _replace_token(user, first, "extern")


def _hoisted(unit: Unit, name: str) -> Iterator[Edit]:
    """Repeat a declaration from inside a function at file scope, as old compilers treated it."""
    for function in unit.declarations:
        for at, token in enumerate(function.tokens):
            if token == name and _declares_locally(unit, function, at):
                statement = function.tokens[_statement_start(function, at) : at + 1]
                yield Edit(function.start, function.start, f"{' '.join(statement)}(); ")
                return


def prototype_of(declaration: Declaration) -> str | None:
    """Return a declaration of the one function that this defines or declares."""
    tokens = declaration.tokens
    header = declaration.header or declarators.read_header(tokens[:-1])
    if header is None or len(declaration.declarators) > 1:
        return None
    parameters = [] if header.is_old_style else tokens[header.opening + 1 : header.closing]
    words = (
        tokens[header.start : header.opening + 1] + parameters + tokens[header.closing : header.end]
    )
    return f"{'extern ' * (header.name_at == header.start)}{' '.join(words)};"


def _statement_start(function: Declaration, at: int) -> int:
    while at and function.tokens[at - 1] not in (";", "{", "}"):
        at -= 1
    return at


def _declares_locally(unit: Unit, function: Declaration, at: int) -> bool:
    """Return whether the token is the name in a declaration of a function inside another."""
    tokens = function.tokens
    if function.body is None or at < function.body or tokens[at + 1 : at + 2] != ["("]:
        return False
    statement = tokens[_statement_start(function, at) : at]
    starters = (declarators.TYPE_WORDS, declarators.QUALIFIERS, unit.typedefs)
    begins_with_a_type = bool(statement) and any(statement[0] in words for words in starters)
    return begins_with_a_type and "=" not in statement and declarators.is_name(tokens[at])


def _without_parameter_names(
    unit: Unit, declaration: Declaration, on_line: range
) -> Iterator[Edit]:
    """Turn a declaration such as `char *re_comp(s);` into `char *re_comp();`."""
    tokens = declaration.tokens
    for at in on_line:
        if tokens[at] != "(" or (
            declaration.header and not _declares_locally(unit, declaration, at - 1)
        ):
            continue
        closing = declarators.partner(tokens, at)
        names = [token for token in tokens[at + 1 : closing] if token != ","]
        if names and all(declarators.is_name(n) and n not in unit.typedefs for n in names):
            yield Edit(declaration.offsets[at + 1], declaration.offsets[closing])


def _left_incomplete(declaration: Declaration) -> Iterator[Edit]:
    """Remove a struct's members. Pointers to it still compile, and any other use is an error."""
    tokens = declaration.tokens
    opening = tokens.index("{") if "{" in tokens and not declaration.header else 0
    if opening > 1 and tokens[opening - 2] in ("struct", "union"):
        closing = declarators.partner(tokens, opening)
        yield Edit(declaration.offsets[opening], declaration.offsets[closing] + 1)


# These edits do not wait for an error.


def stubbed(unit: Unit, names: Set[str]) -> Iterator[Edit]:
    """Give each named function a body that does nothing."""
    for function in unit.functions:
        declaration, result = function.declaration, function.result
        if function.name in names and declaration.body is not None:
            has_no_zero = result.is_void or (result.is_struct and not result.stars)
            body = "{}" if has_no_zero else "{ return 0; }"
            yield Edit(declaration.offsets[declaration.body], declaration.end, body)


def rejecting(unit: Unit, callers: Set[Declaration], names: Set[str]) -> Iterator[Edit]:
    """Replace each call of these functions, in the callers, by a rejection of the pattern."""
    for caller in (
        found for found in unit.declarations if found in callers and found.calls & names
    ):
        tokens, offsets = caller.tokens, caller.offsets
        for at in range(caller.body or 0, len(tokens) - 1):
            is_a_call = tokens[at] in names and tokens[at + 1] == "("
            is_a_member = tokens[at - 1] == "." or tokens[at - 2 : at] == ["-", ">"]
            if is_a_call and not is_a_member and not _declares_locally(unit, caller, at):
                first = at - (tokens[at - 1] == "::")
                first -= first < at and declarators.is_name(tokens[first - 1])
                end = offsets[declarators.partner(tokens, at + 1)] + 1
                yield Edit(offsets[first], end, "(compare_stop(1), 0)")


def undefined(unit: Unit, names: Set[str]) -> Iterator[Edit]:
    """Turn the definitions of these names into declarations, so that another file's are used."""
    for declaration in unit.declarations:
        for name in declaration.exports & names:
            if declaration.header:
                is_first = unit.declarations_of(name)[0] is declaration
                prototype = prototype_of(declaration) if is_first else ""
                yield Edit(declaration.start, declaration.end, prototype or "")
            else:
                at, unused = declaration.declarators[name].at, f"unused_{name}_{declaration.start}"
                yield _replace_token(declaration, at, unused)
                yield Edit(
                    declaration.end, declaration.end, f" extern __typeof__({unused}) {name};"
                )


def with_builtin_alloca(unit: Unit) -> Iterator[Edit]:
    """Call the compiler's alloca, since no C library has one to link with."""
    for declaration in unit.declarations:
        if "alloca" in declaration.calls:
            for at, token in enumerate(declaration.tokens):
                if token == "alloca" and not _declares_locally(unit, declaration, at):
                    yield _replace_token(declaration, at, "__builtin_alloca")


def with_plain_errno(unit: Unit) -> Iterator[Edit]:
    """Rename the variable of `extern int errno;`, which cannot link with a thread-local one."""
    return _renamed(unit.declarations, {"errno"}, "old_")


def without_flags(unit: Unit, flags: Set[str]) -> Iterator[Edit]:
    """Replace constants that the library does not have, and that only the glue uses, by 0."""
    for declaration in unit.declarations:
        if any(name.startswith("compare_") for name in declaration.definitions):
            for at, token in enumerate(declaration.tokens):
                if token in flags:
                    yield _replace_token(declaration, at, "0")
