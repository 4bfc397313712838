"""Read preprocessed C as a list of declarations, each with the names that it gives and uses.

A program's headers are for another system, and a library needs little of them. So only what the
glue can reach is compiled, and a fault in the rest does no harm.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?m)^\#.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[A-Za-z_]\w*|\d[\w.]*|::|\.\.\.|\S"""
)
_LINE_MARK = re.compile(r'(?m)^# \d+ "(.*)"')
_NUMBER_TYPES = {"int", "long", "short", "unsigned", "signed", "_Bool", "bool", "enum"}
_TAGS = {"struct", "union", "enum", "class"}
_ANNOTATIONS = {"__attribute__", "__asm__", "asm", "__declspec", "throw", "noexcept"}
_QUALIFIERS = {
    *("const", "volatile", "register", "static", "extern", "typedef", "inline", "auto"),
    *("restrict", "__restrict", "__restrict__", "__extension__", "__inline", "__inline__"),
}
_KEYWORDS = {"void", "char", "float", "double", *_NUMBER_TYPES, *_TAGS, *_QUALIFIERS, *_ANNOTATIONS}


class Type(NamedTuple):
    base: str  # char, int for any other number, void, or the name of a struct
    stars: int
    text: str  # the base, as C can write it

    @property
    def is_string(self) -> bool:
        return self.base == "char" and self.stars == 1

    @property
    def is_struct(self) -> bool:
        return self.base not in ("char", "int", "void")


class Parameter(NamedTuple):
    name: str
    type: Type


@dataclass(eq=False)
class Declaration:
    file: str
    start: int
    end: int
    tokens: list[str]
    body: int | None = None  # the index of the brace, if it defines a function
    gives: set[str] = field(default_factory=set)
    inner_names: set[str] = field(default_factory=set)  # tags and constants, which no linker sees

    @cached_property
    def uses(self) -> set[str]:
        return {*filter(str.isidentifier, self.tokens)}

    @cached_property
    def calls(self) -> set[str]:
        body = [] if self.body is None else self.tokens[self.body :]
        return {name for name, following in pairwise(body) if following == "("}

    @cached_property
    def is_static(self) -> bool:
        return "static" in _outermost(self.tokens)

    @cached_property
    def exports(self) -> set[str]:
        """The function or the variables that it defines for other files."""
        outer = _outermost(self.tokens[: self.body])
        is_extern = "extern" in outer and "=" not in outer and self.body is None
        if self.is_static or is_extern or "typedef" in outer:
            return set()
        if self.body is not None:
            return self.gives
        prototypes = {name for name, following in pairwise(self.tokens) if following == "("}
        return self.gives - prototypes - self.inner_names


class Function(NamedTuple):
    name: str
    owner: str | None  # its class, in C++
    result: Type
    parameters: list[Parameter]
    declaration: Declaration
    unit: Unit


class Unit:
    """One preprocessed file. `own` has the real paths of the files that are not the system's."""

    def __init__(self, path: str, text: str, own: Set[str]) -> None:
        self.path, self.text = path, text
        self.namespaces: list[str] = []
        self._typedefs: dict[str, Type] = {}
        self.declarations: list[Declaration] = []  # the program's own
        self.from_the_system: set[str] = set()
        self._givers: dict[str, list[Declaration]] = {}
        everything = self._split()
        own_files = {file for file in {d.file for d in everything} if _is_own(file, own)}
        for declaration in everything:
            self._name(declaration)
            if declaration.file not in own_files:
                self.from_the_system |= declaration.gives
                continue
            self.declarations.append(declaration)
            for name in declaration.gives:
                self._givers.setdefault(name, []).append(declaration)

    @cached_property
    def functions(self) -> list[Function]:
        defining = (found for found in self.declarations if found.body is not None)
        return [*filter(None, map(self._function, defining))]

    @cached_property
    def exports(self) -> set[str]:
        return {name for declaration in self.declarations for name in declaration.exports}

    def reached_from(self, names: Iterable[str], by_calls: bool = False) -> set[Declaration]:
        reached: set[Declaration] = set()
        pending = [*names]
        while pending:
            for declaration in self._givers.get(pending.pop(), ()):
                if declaration not in reached:
                    reached.add(declaration)
                    pending += declaration.calls if by_calls else declaration.uses
        return reached

    def members_of(self, struct: str) -> set[str]:
        """The names inside the braces of its definition."""
        bodies = (found for found in self._givers.get(struct, ()) if found.body is None)
        return {name for found in bodies if "{" in found.tokens for name in found.uses}

    def is_a_function(self, name: str) -> bool:
        return bool(re.search(rf"\b{name}\s*\(", self.text))

    def bodies_with(self, name: str) -> Iterator[str]:
        """The code of each function that uses it, with a space between the tokens."""
        return (" ".join(d.tokens) for d in self.declarations if d.body and name in d.uses)

    def gives_a_value_to(self, name: str) -> bool:
        return any(found.body is None and "=" in found.tokens for found in self._givers[name])

    def text_with_only(self, kept: Set[Declaration]) -> str:
        """The others are blanked, so that every line keeps its number."""
        parts: list[str] = []
        done = 0
        for declaration in self.declarations:
            if declaration not in kept:
                dropped = self.text[declaration.start : declaration.end]
                parts += self.text[done : declaration.start], re.sub(r"(?m)^(?!#).+", "", dropped)
                done = declaration.end
        return "".join(parts) + self.text[done:]

    def _split(self) -> list[Declaration]:
        """At each semicolon outside all brackets, and at the end of each function."""
        found: list[Declaration] = []
        current, file, depth = None, "", 0
        for match in _TOKEN.finditer(self.text):
            token = match[0]
            if token.startswith("#"):
                file = _path_in(mark[1]) if (mark := _LINE_MARK.match(token)) else file
                if current and depth == 0 and file != current.file and "{" in current.tokens:
                    # We misread some C++ in a header. That must not swallow what follows it.
                    current.end = match.start()
                    found.append(current)
                    current = None
                continue
            if current is None and token == "}":
                continue  # It ends a namespace.
            if current is None and token == "{":
                current = _rejoined(found)
            current = current or Declaration(file, match.start(), 0, [])
            if token == "{" and depth == 0:
                if current.tokens[:1] == ["namespace"] or current.tokens[1:] == ['"C"']:
                    self.namespaces += filter(str.isidentifier, current.tokens[1:2])
                    current = None
                    continue
                if _opens_a_function(current.tokens):
                    current.body = len(current.tokens)
            current.tokens.append(token)
            if token in "([{":
                depth += 1
            elif token in ")]}":
                depth = max(depth - 1, 0)
            if depth == 0 and (token == ";" or (token == "}" and current.body is not None)):
                current.end = match.end()
                found.append(current)
                current = None
        return found

    def _name(self, declaration: Declaration) -> None:
        """A name that stands outside all brackets, and is no type's, is one that it declares."""
        tokens = declaration.tokens[: declaration.body]
        if declaration.body is not None and (opening := _parameters_at(tokens)):
            declaration.gives = {tokens[opening - 1]}
            return
        outer = _outermost(tokens)
        is_typedef, is_initial_value = "typedef" in outer, False
        for before, token in zip(["", *outer], outer, strict=False):
            is_initial_value = token == "=" or (is_initial_value and token != ",")
            is_a_type = token in _KEYWORDS or before in _TAGS
            is_a_type |= token in self._typedefs and not (is_typedef and token == outer[-2])
            if token.isidentifier() and not is_a_type and not is_initial_value:
                declaration.gives.add(token)
                if is_typedef:
                    self._typedefs[token] = self._type_named(token, outer)
        inner = " ".join(tokens)
        for pointer in re.findall(r"^[^(){=]*\( (?:\* )+(\w+) [()[]", inner):
            declaration.gives.add(pointer)
            if is_typedef:
                self._typedefs[pointer] = Type("void", 1, "void")
        inner_names = {*re.findall(r"\b(?:struct|union|enum|class) (\w+) [{:;]", inner)}
        for constants in re.findall(r"\benum (?:\w+ )?\{(.*?)\}", inner):
            inner_names.update(re.findall(r"(?:^|,) (\w+)", constants))
        declaration.inner_names = inner_names - declaration.gives  # A variable can share its tag.
        declaration.gives |= inner_names

    def _type_named(self, name: str, typedef: list[str]) -> Type:
        at = _last_index(typedef, name)  # The tag before it can have the same name.
        first = typedef.index(",") - 1 if "," in typedef[:at] else at
        words = [token for token in typedef[:first] if token != "*"]
        stars = len(re.findall(r"\*", "".join(typedef[:at]).rpartition(",")[2]))
        is_anonymous = words[-2:] in (["struct", "{"], ["union", "{"])
        meant = Type(name, 0, name) if is_anonymous else self._type_of(words)
        stars += meant.stars + typedef[at + 1 : at + 2].count("[")
        return Type(meant.base, stars, meant.text if stars else name)

    def _type_of(self, tokens: Sequence[str]) -> Type:
        words = [token for token in tokens if token.isidentifier() and token not in _QUALIFIERS]
        stars = tokens.count("*") + tokens.count("[")
        if _TAGS.isdisjoint(words) and (
            named := [word for word in words if word in self._typedefs]
        ):
            meant = self._typedefs[named[-1]]
            return meant._replace(stars=meant.stars + stars)
        if _TAGS.isdisjoint(words) and any("char" in word.lower() for word in words):
            return Type("char", stars, "char")
        if "void" in words:
            return Type("void", stars, "void")
        if not words or not _NUMBER_TYPES.isdisjoint(words) or not (stars or _TAGS & {*words}):
            return Type("int", stars, "int")
        return Type(words[-1], stars, " ".join(words[-2:]) if _TAGS & {*words} else words[-1])

    def _function(self, declaration: Declaration) -> Function | None:
        header = declaration.tokens[: declaration.body]
        if not (opening := _parameters_at(header)):
            return None
        closing = _partner(header, opening)
        name, before = header[opening - 1], _outermost(header[: opening - 1])
        owner = before[-2] if before[-1:] == ["::"] and len(before) > 1 else None
        result = self._type_of(before[:-2] if owner else before)
        listed = [item for item in _items(header[opening + 1 : closing], ",") if item != ["void"]]
        old_style = self._old_style_types(header[closing + 1 :])
        parameters = []
        for tokens in listed:
            names = [token for token in _outermost(tokens) if token.isidentifier()]
            if tokens == names[:1] and (
                old_style or tokens[0] not in (*_KEYWORDS, *self._typedefs)
            ):
                parameters.append(Parameter(names[0], old_style.get(names[0], self._type_of([]))))
            elif self._ends_with_a_name(tokens, names):
                others = [token for token in tokens if token != names[-1]]
                parameters.append(Parameter(names[-1], self._type_of(others)))
            elif names:
                parameters.append(Parameter("", self._type_of(tokens)))
        return Function(name, owner, result, parameters, declaration, self)

    def _ends_with_a_name(self, parameter: list[str], words: list[str]) -> bool:
        """After a star, even a type's name is the parameter's, as in `char *string` of C++."""
        if len(words) < 2 or words[-1] in _KEYWORDS:
            return False
        return words[-1] not in self._typedefs or parameter[-2:] == ["*", words[-1]]

    def _old_style_types(self, tokens: list[str]) -> dict[str, Type]:
        """From the declarations between K&R's list of names and the body."""
        types = {}
        for declaration in _items(tokens, ";") if ";" in tokens else ():
            shared: list[str] = []
            for item in _items(declaration, ","):
                if names := [token for token in item if token.isidentifier()]:
                    last = _last_index(item, names[-1])
                    types[names[-1]] = self._type_of(shared + item[:last] + item[last + 1 :])
                    shared = shared or names[:-1]
        return types


def needed_in(units: Sequence[Unit]) -> list[set[Declaration]]:
    """For each unit, what the glue's functions can reach."""
    wanted = {"compare_compile", "compare_search", "compare_substitute"}
    while True:
        needed = []
        for unit in units:
            run_at_load = (d.gives for d in unit.declarations if "constructor" in d.uses)
            needed.append(unit.reached_from((wanted & unit.exports).union(*run_at_load)))
        used = wanted.union(*(declaration.uses for kept in needed for declaration in kept))
        if used == wanted:
            return needed
        wanted = used


def is_a_given_table(name: str, units: Sequence[Unit]) -> bool:
    """The code looks things up in it, and leaves it to others to fill it."""
    code = " ".join(body for unit in units for body in unit.bodies_with(name))
    entry = rf"\b{name} (\+ 1 )?\)? ?\[ [^]]+\] "
    return bool(re.search(entry, code)) and not re.search(entry + "= [^=]", code)


def switches_in(units: Sequence[Unit]) -> set[str]:
    """The public numbers that the code reads, and leaves it to others to set."""
    variables = {
        name
        for needed in needed_in(units)
        for declaration in needed
        if declaration.body is None and not {"*", "[", "const"} & {*declaration.tokens}
        for name in declaration.exports
    }
    return {
        name
        for name in variables
        if not any(
            re.search(rf"\b{name} (= [^=]|\+ \+|[-+|&] =)|[(,] & {name}\b", body)
            for unit in units
            for body in unit.bodies_with(name)
        )
    }


def files_in(preprocessed: str) -> set[str]:
    return {*map(_path_in, {*_LINE_MARK.findall(preprocessed)})}


def _path_in(quoted: str) -> str:
    """Clang writes a byte that is not ASCII as an octal escape."""
    path = re.sub(
        rb"\\([0-3][0-7]{2})", lambda escape: bytes([int(escape[1], 8)]), os.fsencode(quoted)
    )
    return os.fsdecode(path)


def _is_own(file: str, own: Set[str]) -> bool:
    return file == "glue.c" or "'" in file or os.path.realpath(file) in own


def _opens_a_function(tokens: list[str]) -> bool:
    outer = _outermost(tokens)
    return "=" not in outer[:-2] and bool(_parameters_at(tokens)) and outer[-1] not in _TAGS


def _rejoined(found: list[Declaration]) -> Declaration | None:
    """A brace after a semicolon is the body of a K&R function, whose header has been cut up."""
    for at in range(len(found) - 1, max(len(found) - 40, -1), -1):
        tokens = found[at].tokens
        opening = found[at].body is None and _parameters_at(tokens)
        if opening and tokens[_partner(tokens, opening) + 1].isidentifier():
            header = found[at]
            header.tokens = [token for part in found[at:] for token in part.tokens]
            del found[at:]
            return header
    return None


def _parameters_at(tokens: list[str]) -> int:
    """The index of the first outer parenthesis that follows a name, or 0."""
    at = 0
    while at < len(tokens):
        if tokens[at] in "([{":
            name = tokens[at - 1] if at else ""
            if tokens[at] == "(" and name.isidentifier() and name not in _KEYWORDS:
                return at
            at = _partner(tokens, at)
        at += 1
    return 0


def _last_index(tokens: list[str], token: str) -> int:
    return len(tokens) - 1 - tokens[::-1].index(token)


def _partner(tokens: list[str], opening: int) -> int:
    depth = 0
    for at in range(opening, len(tokens)):
        if tokens[at] in "([{":
            depth += 1
        elif tokens[at] in ")]}":
            depth -= 1
            if depth == 0:
                return at
    return len(tokens) - 2


def _outermost(tokens: list[str]) -> list[str]:
    """Each pair of brackets is cut down to its opening."""
    outer, at = [], 0
    while at < len(tokens):
        outer.append(tokens[at])
        at = max(at, _partner(tokens, at)) + 1 if tokens[at] in "([{" else at + 1
    return outer


def _items(tokens: list[str], separator: str) -> Iterator[list[str]]:
    start = at = 0
    while at < len(tokens):
        if tokens[at] == separator:
            yield tokens[start:at]
            start = at + 1
        elif tokens[at] in "([{":
            at = max(at, _partner(tokens, at))
        at += 1
    if start < len(tokens):
        yield tokens[start:]
