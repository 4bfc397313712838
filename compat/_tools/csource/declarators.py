"""Read function headers and declarators from a list of C tokens.

The tokens may come from a file that has not been preprocessed, or whose headers are missing. So an
unknown word can be a type, and the usual macros around a parameter list are understood.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple, TypeAlias

TOKEN = re.compile(
    r"""(?m)^\#.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[A-Za-z_]\w*|\d[\w.]*|::|\.\.\.|\S"""
)
NUMBER_TYPES = {"int", "long", "short", "unsigned", "signed", "_Bool", "float", "double", "enum"}
TAGS = {"struct", "union", "enum", "class"}
QUALIFIERS = {
    *("const", "volatile", "register", "static", "extern", "typedef", "inline", "auto"),
    *("restrict", "__restrict", "__restrict__", "__extension__", "__inline", "__inline__"),
    *("__const", "__volatile__", "__signed__", "_Noreturn", "__thread", "_Thread_local"),
}
# Each of these is followed by a parenthesis that is no parameter list.
ANNOTATIONS = {
    *("__attribute__", "__attribute", "__asm__", "__asm", "asm", "__declspec", "throw", "noexcept"),
    *("decltype", "__typeof__", "typeof", "_Alignas", "_Static_assert"),
}
TYPE_WORDS = {"void", "char", *NUMBER_TYPES, *TAGS}
_STATEMENTS = {"if", "for", "while", "switch", "return", "sizeof", "defined", "else", "do", "case"}
KEYWORDS = {*TYPE_WORDS, *QUALIFIERS, *ANNOTATIONS, *_STATEMENTS}

_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_PAIRS_MACRO = re.compile(r"_*[A-Z]+[0-9]")  # as in `regcomp P2(char *, exp, int, mode)`
_MAX_OLD_STYLE_DECLARATIONS = 40
_MAX_NESTING = 20

Tokens: TypeAlias = Sequence[str]


class Declared(NamedTuple):
    """A parameter. Its type is all its tokens but the name, and is empty for an implicit int."""

    name: str  # empty if it has none
    type: list[str]


class Header(NamedTuple):
    """The header of a function definition. The numbers are indexes into the tokens."""

    start: int
    name_at: int
    name: str
    opening: int  # the parenthesis before the parameters
    closing: int
    end: int  # after the declarator, where K&R's declarations begin
    parameters: list[Declared]
    is_old_style: bool


def is_name(token: str) -> bool:
    return token.isidentifier() and token not in KEYWORDS


def partner(tokens: Tokens, opening: int) -> int:
    """Return the index of the bracket that closes the one at `opening`, or else the last index."""
    depth = 0
    for at in range(opening, len(tokens)):
        if tokens[at] in _OPENING:
            depth += 1
        elif tokens[at] in _CLOSING:
            depth -= 1
            if depth == 0:
                return at
    return len(tokens) - 1


def outer_indexes(tokens: Tokens, start: int = 0, end: int | None = None) -> Iterator[int]:
    """Yield the index of each token outside all brackets, and of each opening bracket."""
    at, end = start, len(tokens) if end is None else end
    while at < end:
        yield at
        at = partner(tokens, at) + 1 if tokens[at] in _OPENING else at + 1


def outermost(tokens: Tokens) -> list[str]:
    """Return the tokens with each pair of brackets reduced to its opening one."""
    return [tokens[at] for at in outer_indexes(tokens)]


def split(tokens: Tokens, separator: str, start: int, end: int) -> list[tuple[int, int]]:
    """Return the ranges between the separators that are outside all brackets."""
    marks = [at for at in outer_indexes(tokens, start, end) if tokens[at] == separator]
    ranges = zip([start, *(mark + 1 for mark in marks)], [*marks, end], strict=True)
    return [(first, last) for first, last in ranges if first < last]


def declared_name(
    tokens: Tokens, start: int, end: int, typedefs: Container[str], has_type: bool = False
) -> int | None:
    """Return the index of the name in one declarator, or None if it has no name.

    `has_type` is true for a declarator after a comma, which shares the type of the first.
    """
    at = start
    while at < end and tokens[at] not in ("=", "[", ":"):
        token, following = tokens[at], tokens[at + 1 : min(at + 4, end)]
        if token in ANNOTATIONS and following[:1] == ["("]:
            has_type = has_type or "type" in token
            at = partner(tokens, at + 1)
        elif token == "{":
            at = partner(tokens, at)
        elif token in TYPE_WORDS or token == "*":
            has_type = True
            if token in TAGS and following and is_name(following[0]):
                at += 1
        elif token == ")":
            return None  # What follows belongs to a parameter list.
        elif is_name(token):
            is_a_type = (token in typedefs and not has_type) or _is_type_before(following)
            if not is_a_type:
                return at
            has_type = True
        at += 1
    return None


def _is_type_before(following: Tokens) -> bool:
    """Return whether an unknown word must be a type, given the tokens after it."""
    if not following or following[0] in ANNOTATIONS or following[1:] == ["(", "("]:
        return False  # The last is a macro around the parameters, as in `re_comp P((char *))`.
    return following[0].isidentifier() or following[0] in "*&::" or following[:2] == ["(", "*"]


def read_header(tokens: Tokens, typedefs: Container[str] = ()) -> Header | None:
    """Return the function header that the tokens end with, or None if they end with none.

    The tokens are those before an opening brace, and may begin with other declarations.
    """
    statements = split(tokens, ";", 0, len(tokens))
    is_old_style = tokens[-1:] == [";"]
    count = _MAX_OLD_STYLE_DECLARATIONS if is_old_style else 1
    for start, end in reversed(statements[-count:]):
        for name_at, opening, after in reversed([*_function_declarators(tokens, start, end, 0)]):
            header = _header(tokens, start, name_at, opening, after, typedefs)
            if is_old_style and after < end and _declares_a_parameter(tokens, header, typedefs):
                return header
            if not is_old_style:
                rest = outermost(tokens[after:])
                return None if "=" in outermost(tokens[start:]) or TAGS & {*rest[-2:]} else header
    return None


def _function_declarators(
    tokens: Tokens, start: int, end: int, depth: int
) -> Iterator[tuple[int, int, int]]:
    """Yield each function's name, the opening of its parameters, and the end of its declarator."""
    skip_to = start
    for at in outer_indexes(tokens, start, end):
        if tokens[at] == ":" and tokens[at - 1] == ")":
            return  # The initializers of a C++ constructor follow.
        before = tokens[at - 1] if at > start else ""
        if tokens[at] != "(" or at < skip_to or before in ANNOTATIONS:
            continue
        closing = after = partner(tokens, at)
        while after + 1 < end and tokens[after + 1] in ("(", "["):
            after = partner(tokens, after + 1)
        words = [token for token in tokens[at:closing] if token != "("]
        is_bare_name = words[:1] and is_name(words[0]) and {*words[1:]} <= {")"}
        if is_bare_name and after > closing and tokens[closing + 1] == "(":  # int (name)(...)
            yield tokens.index(words[0], at), closing + 1, after + 1
        elif is_name(before) and words[:1] != ["*"]:
            yield at - 1, at, closing + 1
        elif depth < _MAX_NESTING:  # void (*name(...))(int)
            for name_at, opening, _ in _function_declarators(tokens, at + 1, closing, depth + 1):
                yield name_at, opening, after + 1
        skip_to = after + 1


def _header(
    tokens: Tokens, start: int, name_at: int, opening: int, end: int, typedefs: Container[str]
) -> Header:
    closing = partner(tokens, opening)
    items = split(tokens, ",", opening + 1, closing)
    previous = name_at - 1
    follows_a_name = previous >= start and is_name(tokens[previous])
    is_pairs_macro = previous > start and _PAIRS_MACRO.fullmatch(tokens[name_at])
    if follows_a_name and tokens[opening + 1 : opening + 2] == ["("]:  # name ARGS((int a))
        name_at, items = previous, split(tokens, ",", opening + 2, closing - 1)
    elif follows_a_name and is_pairs_macro and tokens[previous] not in typedefs:
        name_at = previous
        items = [(kind[0], name[1]) for kind, name in zip(items[::2], items[1::2], strict=False)]

    words = [tokens[first] for first, last in items if last == first + 1]
    is_old_style = len(words) == len(items) and all(map(is_name, words))
    if is_old_style and (tokens[-1] == ";" or not any(word in typedefs for word in words)):
        types = declared_types(tokens, end, typedefs)
        parameters = [Declared(word, types.get(word, [])) for word in words]
    else:
        is_old_style = False
        parameters = [_parameter(tokens, first, last, typedefs) for first, last in items]
        parameters = [found for found in parameters if found.type not in (["void"], ["..."])]
    return Header(start, name_at, tokens[name_at], opening, closing, end, parameters, is_old_style)


def _parameter(tokens: Tokens, start: int, end: int, typedefs: Container[str]) -> Declared:
    words = [*tokens[start:end]]
    if "," in outermost(words):  # A macro has it as a type and a name.
        words.remove(",")
    at = declared_name(words, 0, len(words), typedefs)
    return Declared("", words) if at is None else Declared(words[at], words[:at] + words[at + 1 :])


def declared_types(tokens: Tokens, start: int, typedefs: Container[str]) -> dict[str, list[str]]:
    """Return the type of each name in the declarations from `start` on, such as K&R's."""
    types = {}
    for statement in split(tokens, ";", start, len(tokens)):
        shared: list[str] | None = None
        for first, last in split(tokens, ",", *statement):
            at = declared_name(tokens, first, last, typedefs, has_type=shared is not None)
            if at is not None:
                types[tokens[at]] = [*(shared or ()), *tokens[first:at], *tokens[at + 1 : last]]
                if shared is None:
                    shared = [token for token in tokens[first:at] if token.isidentifier()]
    return types


def _declares_a_parameter(tokens: Tokens, header: Header, typedefs: Container[str]) -> bool:
    """Return whether the declaration after a header is of one of its K&R parameters."""
    if not header.is_old_style or not tokens[header.end].isidentifier():
        return False
    at = declared_name(tokens, header.end, len(tokens), typedefs)
    return at is not None and any(tokens[at] == parameter.name for parameter in header.parameters)
