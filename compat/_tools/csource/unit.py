"""Read preprocessed C as a list of declarations, each with the names that it declares and uses."""

from __future__ import annotations

import os
import re
from bisect import bisect
from collections.abc import Container, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from compat._tools.csource import declarators, lexer
from compat._tools.csource.declarators import (
    NUMBER_TYPES,
    QUALIFIERS,
    TAGS,
    TOKEN,
    Header,
    outermost,
)
from compat._tools.csource.roles import Outline

_LINE_MARK = re.compile(r'(?m)^# (\d+) "(.*)".*\n')
_MAX_OLD_STYLE_DECLARATIONS = 40


class Type(NamedTuple):
    base: str  # char, int for any other number, void, function, or the name of a struct
    stars: int
    text: str  # the base, as C can write it

    @property
    def is_string(self) -> bool:
        return self.base == "char" and self.stars == 1

    @property
    def is_struct(self) -> bool:
        return self.base not in ("char", "int", "void", "function")

    @property
    def is_void(self) -> bool:
        return self.base == "void" and not self.stars


class Parameter(NamedTuple):
    name: str
    type: Type


class Storage(NamedTuple):
    """The type of a variable or of a member. An array has a star for each dimension."""

    type: Type
    is_array: bool


class Declarator(NamedTuple):
    """One name of a declaration."""

    at: int  # its index among the tokens
    is_function: bool
    has_value: bool


@dataclass(eq=False)
class Declaration:
    """A declaration or a function definition at file scope."""

    file: str
    tokens: list[str] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)  # of each token in the unit's text
    last_file: str = ""  # It differs from `file` if the declaration is garbled.
    is_own: bool = False  # It is the program's, and not from a system header.
    header: Header | None = None  # if it defines a function
    body: int | None = None  # the index of that function's opening brace
    declarators: dict[str, Declarator] = field(default_factory=dict)
    inner_names: set[str] = field(default_factory=set)  # tags and enum constants

    @property
    def start(self) -> int:
        return self.offsets[0]

    @property
    def end(self) -> int:
        return self.offsets[-1] + len(self.tokens[-1])

    @cached_property
    def names(self) -> set[str]:
        return self.declarators.keys() | self.inner_names

    @cached_property
    def uses(self) -> set[str]:
        return {*filter(str.isidentifier, self.tokens)}

    @cached_property
    def calls(self) -> set[str]:
        body = [] if self.body is None else self.tokens[self.body :]
        return {name for name, following in pairwise(body) if following == "("}

    @cached_property
    def specifiers(self) -> set[str]:
        """The words outside all brackets, among which are `static`, `extern` and `typedef`."""
        return {*outermost(self.tokens[: self.header.end if self.header else None])}

    @property
    def is_static(self) -> bool:
        return "static" in self.specifiers

    @cached_property
    def definitions(self) -> set[str]:
        """The function or the variables that it defines."""
        if self.header:
            return {self.header.name}
        if "typedef" in self.specifiers:
            return set()
        return {
            name
            for name, declarator in self.declarators.items()
            if not declarator.is_function
            and (declarator.has_value or "extern" not in self.specifiers)
        }

    @property
    def exports(self) -> set[str]:
        """The definitions that other files can link to."""
        return set() if self.is_static else self.definitions


class Function(NamedTuple):
    """A function definition, as the compiler sees it."""

    name: str
    owner: str | None  # its class, in C++
    result: Type
    parameters: list[Parameter]
    declaration: Declaration
    unit: Unit

    @property
    def takes_a_string(self) -> bool:
        return any(parameter.type.is_string for parameter in self.parameters)

    @property
    def struct_parameters(self) -> list[Type]:
        return [parameter.type for parameter in self.parameters if parameter.type.is_struct]

    def outline(self) -> Outline:
        declaration = self.declaration
        body = declaration.tokens[declaration.body :]
        characters = lexer.characters_in(body)
        is_public = not declaration.is_static
        return Outline(self.name, is_public, declaration.calls, characters, " ".join(body))


class Edit(NamedTuple):
    """A replacement of part of a unit's text."""

    start: int
    end: int
    text: str = ""


class Unit:
    """One preprocessed file. `own` has the real paths of the files that are not the system's."""

    def __init__(self, path: str, text: str, own: Set[str]) -> None:
        self.path, self.text, self._own = path, text, own
        self.namespaces: list[str] = []
        self.typedefs: dict[str, Type] = {}
        self._declaring: dict[str, list[Declaration]] = {}
        self.everything = self._split()
        own_files = {file for file in {d.file for d in self.everything} if _is_own(file, own)}
        for declaration in self.everything:
            declaration.is_own = declaration.file in own_files
            for name in declaration.names:
                self._declaring.setdefault(name, []).append(declaration)
        self.declarations = [found for found in self.everything if found.is_own]

    @cached_property
    def functions(self) -> list[Function]:
        """The functions that the program defines."""
        return [self._function(d, d.header) for d in self.declarations if d.header]

    @cached_property
    def exports(self) -> set[str]:
        return {name for declaration in self.declarations for name in declaration.exports}

    def declarations_of(self, name: str) -> list[Declaration]:
        return self._declaring.get(name, [])

    def declares(self, name: str) -> bool:
        return name in self._declaring

    def system_declares(self, name: str) -> bool:
        return any(not found.is_own for found in self.declarations_of(name))

    def reached_from(self, names: Iterable[str], by_calls: bool = False) -> set[Declaration]:
        """Return the declarations of the names, and of all that those use or call in turn."""
        reached: set[Declaration] = set()
        pending = [*names]
        while pending:
            for declaration in self.declarations_of(pending.pop()):
                if declaration not in reached:
                    reached.add(declaration)
                    pending += declaration.calls if by_calls else declaration.uses
        return reached

    def members_of(self, struct: str) -> set[str]:
        """Return the names inside the braces of a struct's definition."""
        types = (found for found in self.declarations_of(struct) if not found.header)
        return {name for found in types if "{" in found.tokens for name in found.uses}

    def storage_of(self, name: str, struct: str | None = None) -> Storage | None:
        """Return the type of a variable, or of a struct's member, or None if there is none."""
        for found in self.declarations_of(struct or name):
            if not found.header and (words := _type_in(found.tokens, name, self.typedefs)):
                return Storage(self._type_of(words), "[" in words)
        return None

    def declarations_at(self, file: str, line: int) -> Iterator[tuple[Declaration, range]]:
        """Yield each declaration on a line of a source file, with its token indexes there."""
        for start, end in self._offsets_of_line(file, line):
            first = max(bisect(self._starts, start) - 1, 0)
            for declaration in self.everything[first : bisect(self._starts, end)]:
                offsets = declaration.offsets
                if indexes := range(bisect(offsets, start - 1), bisect(offsets, end)):
                    yield declaration, indexes

    def edited(self, edits: Iterable[Edit]) -> Unit:
        """Return a unit with the edits made. Every line keeps its number."""
        parts: list[str] = []
        done = 0
        for start, end, text in sorted({*edits}, key=lambda edit: (edit.start, -edit.end or 1)):
            if start >= done or start == end:
                line_breaks = re.sub(r"(?m)^(?!#).+", "", self.text[max(start, done) : end])
                parts += self.text[done:start], text, line_breaks
                done = max(done, end)
        return Unit(self.path, "".join(parts) + self.text[done:], self._own) if parts else self

    @cached_property
    def _starts(self) -> list[int]:
        return [declaration.start for declaration in self.everything]

    @cached_property
    def _runs(self) -> dict[str, list[tuple[int, list[int]]]]:
        """Map each file to its runs of lines: the first one's number, and the offset of each."""
        runs: dict[str, list[tuple[int, list[int]]]] = {}
        marks = [*_LINE_MARK.finditer(self.text)]
        for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(self.text)], strict=True):
            breaks = re.compile("\n").finditer(self.text, mark.end(), end)
            offsets = [mark.end(), *(found.end() for found in breaks)]
            runs.setdefault(_path_in(mark[2]), []).append((int(mark[1]), offsets))
        return runs

    def _offsets_of_line(self, file: str, line: int) -> Iterator[tuple[int, int]]:
        for first_line, offsets in self._runs.get(file, ()):
            if 0 <= (index := line - first_line) < len(offsets) - 1:
                yield offsets[index], offsets[index + 1] - 1

    def _split(self) -> list[Declaration]:
        """Cut the text at each semicolon outside all brackets, and after each function."""
        found: list[Declaration] = []
        current, file, depth = None, "", 0
        for match in TOKEN.finditer(self.text):
            token = match[0]
            if token.startswith("#"):
                file = _path_in(mark[2]) if (mark := _LINE_MARK.match(token + "\n")) else file
                if current and depth == 0 and file != current.file and "{" in current.tokens:
                    found.append(current)  # We misread some C++, which must not swallow the rest.
                    current = None
                continue
            if current is None and token == "}":
                continue  # It ends a namespace.
            if current is None and token == "{":
                current = self._rejoined(found)
            current = current or Declaration(file)
            if token == "{" and depth == 0:
                if current.tokens[:1] == ["namespace"] or current.tokens[1:] == ['"C"']:
                    if _is_own(file, self._own):
                        self.namespaces += filter(str.isidentifier, current.tokens[1:2])
                    current = None
                    continue
                if header := declarators.read_header(current.tokens, self.typedefs):
                    current.header, current.body = header, len(current.tokens)
            current.tokens.append(token)
            current.offsets.append(match.start())
            if token in "([{":
                depth += 1
            elif token in ")]}":
                depth = max(depth - 1, 0)
            if depth == 0 and (token == ";" or (token == "}" and current.header)):
                current.last_file = file
                self._read_names(current)
                found.append(current)
                current = None
        return found

    def _rejoined(self, found: list[Declaration]) -> Declaration | None:
        """Join the parts of a K&R header, which its semicolons have cut into declarations."""
        tokens: list[str] = []
        for count, part in enumerate(reversed(found[-_MAX_OLD_STYLE_DECLARATIONS:]), 1):
            if part.header:
                break
            tokens = part.tokens + tokens
            if "(" in part.tokens and declarators.read_header(tokens, self.typedefs):
                offsets = [offset for each in found[-count:] for offset in each.offsets]
                del found[-count:]
                return Declaration(part.file, tokens, offsets)
        return None

    def _read_names(self, declaration: Declaration) -> None:
        tokens = declaration.tokens
        if header := declaration.header:
            declaration.declarators[header.name] = Declarator(header.name_at, True, True)
            return
        is_typedef = "typedef" in declaration.specifiers
        shared: list[str] | None = None
        for start, end in declarators.split(tokens, ",", 0, len(tokens) - 1):
            at = declarators.declared_name(tokens, start, end, self.typedefs, shared is not None)
            if at is None:
                continue
            after = [token for token in tokens[at + 1 : end] if token != ")"][:3]
            is_function = "*" not in tokens[max(at - 2, start) : at] or tokens[at + 1] != ")"
            is_function &= after[:1] == ["("] or (after[1:] == ["(", "("] and "__" not in after[0])
            has_value = "=" in outermost(tokens[start:end])
            declaration.declarators[tokens[at]] = Declarator(at, is_function, has_value)
            if is_typedef:
                words = [*(shared or ()), *tokens[start:at], *tokens[at + 1 : end]]
                self.typedefs[tokens[at]] = self._typedef(tokens[at], words)
            if shared is None:
                shared = [token for token in tokens[start:at] if token not in ("*", "(")]
        if not TAGS.isdisjoint(tokens):
            text = " ".join(tokens)
            names = {*re.findall(r"\b(?:struct|union|enum|class) (\w+) [{:;]", text)}
            for constants in re.findall(r"\benum (?:\w+ )?\{(.*?)\}", text):
                names.update(re.findall(r"(?:^|,) (\w+)", constants))
            declaration.inner_names = names

    def _typedef(self, name: str, tokens: list[str]) -> Type:
        outer = [token for token in outermost(tokens) if token != "typedef"]
        if outer[:2] in (["struct", "{"], ["union", "{"]):
            meant = Type(name, outer.count("*") + outer.count("["), name)
        else:
            meant = self._type_of(tokens)
        return meant if meant.stars else meant._replace(text=name)

    def _type_of(self, tokens: Sequence[str]) -> Type:
        outer = outermost(tokens)
        brackets = [at for at, token in enumerate(outer) if token == "("]
        if any(outer[at - 1] not in declarators.ANNOTATIONS for at in brackets):
            return Type("function", 1, "void")
        ignored = QUALIFIERS | declarators.ANNOTATIONS
        words = [token for token in outer if token.isidentifier() and token not in ignored]
        stars = outer.count("*") + outer.count("[")
        has_tag = not TAGS.isdisjoint(words)
        if not has_tag and (named := [word for word in words if word in self.typedefs]):
            meant = self.typedefs[named[-1]]
            return meant._replace(stars=meant.stars + stars)
        if not has_tag and any("char" in word.lower() for word in words):
            return Type("char", stars, "char")
        if "void" in words:
            return Type("void", stars, "void")
        if not words or {"bool", *NUMBER_TYPES} & {*words} or not (stars or has_tag):
            return Type("int", stars, "int")
        return Type(words[-1], stars, " ".join(words[-2:]) if has_tag else words[-1])

    def _function(self, declaration: Declaration, header: Header) -> Function:
        before = declaration.tokens[header.start : header.name_at]
        owner = before[-2] if before[-1:] == ["::"] and len(before) > 1 else None
        if declaration.tokens[header.name_at + 1] == ")":
            before = before[: len(before) - before[::-1].index("(") - 1]
        result = self._type_of(before[:-2] if owner else before)
        parameters = [Parameter(name, self._type_of(kind)) for name, kind in header.parameters]
        return Function(header.name, owner, result, parameters, declaration, self)


def files_in(preprocessed: str) -> set[str]:
    """Return the files that the line markers name."""
    return {_path_in(path) for _, path in {*_LINE_MARK.findall(preprocessed)}}


def _path_in(quoted: str) -> str:
    """Decode a path in a line marker, which is written as in a C string."""
    if "\\" not in quoted:
        return quoted
    one_for_each_byte = os.fsencode(quoted).decode("latin-1")
    return os.fsdecode(lexer.unescape(f'"{one_for_each_byte}"')[0].encode("latin-1"))


def _type_in(tokens: list[str], name: str, typedefs: Container[str]) -> list[str] | None:
    """Return the tokens of the type with which a variable or a member is declared in `tokens`."""
    for at in (at for at, token in enumerate(tokens) if token == name):
        start = at
        while start and tokens[start - 1] not in (";", "{", ":"):
            start -= 1
        if (words := declarators.declared_types(tokens, start, typedefs).get(name)) is not None:
            return words[: words.index("=")] if "=" in words else words
    return None


def _is_own(file: str, own: Set[str]) -> bool:
    return file == "glue.c" or os.path.realpath(file) in own
