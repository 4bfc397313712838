"""Pattern and Match against `re`, on patterns that mean the same in both languages."""

import random
import re
import warnings
from array import array

import pytest

import compat

pytestmark = pytest.mark.usefixtures("use_backend")

ATOMS = ["a", "a", "b", "ab", "c", "é", "\0", " ", ".", "[ab]", "[^a]", "^", "$"]
TEMPLATES = ["", "-", r"<\g<0>>", r"\1", r"\2\n\1é", r"\\&\0", r"\g<1>0", r"\101\-"]


def random_pattern(rng, depth=2):
    branches = []
    for _ in range(rng.choice([1, 1, 2, 3])):
        branch = ""
        for _ in range(rng.choice([1, 1, 2, 3])):
            is_group = depth and rng.random() < 0.3
            atom = f"({random_pattern(rng, depth - 1)})" if is_group else rng.choice(ATOMS)
            branch += atom if atom in "^$" else atom + rng.choice(["", "", "", *"*+?"])
        branches.append(branch)
    return "|".join(branches)


def pairs(rng, cast, count):
    """Yield our pattern and re's."""
    while count:
        text, icase, newline = random_pattern(rng), rng.random() < 0.2, rng.random() < 0.3
        try:
            ours = compat.compile(cast(text), "v8", icase=icase, newline=newline)
        except compat.RegexpError:
            continue
        text = text.replace("[^a]", "[^a\n]") if newline else text.replace("$", r"\Z")
        flags = re.A | (re.I if icase else 0) | (re.M if newline else re.S)
        yield ours, re.compile(cast(text), flags)
        count -= 1


def described(match, groups_first=False):
    if match is None:
        return None
    texts = match.groups("unset") if groups_first else None
    numbers = range(match.re.groups + 1)
    each = [(match.span(n), match.start(n), match.end(n), match[n]) for n in numbers]
    return texts, each, match.group(), match.group(0, *numbers), match.pos, match.endpos


def attempt(function, *args, **keywords):
    try:
        return function(*args, **keywords)
    except Exception as error:
        return type(error)


def seds_matches(pattern, subject, pos, endpos):
    """Yield re's matches, but as sed steps through them."""
    previous_end = None
    while pos <= min(endpos, len(subject)) and (match := pattern.search(subject, pos, endpos)):
        if match.end() != previous_end:
            yield match
        previous_end = match.end()
        pos = max(match.end(), match.start() + 1)


@pytest.mark.parametrize("short_text", [2, 512])
def test_every_method_agrees(cast, effort, use_backend, short_text):
    use_backend(short_text=short_text)
    rng, stepped_alike = random.Random(short_text), 0
    for ours, theirs in pairs(rng, cast, 150 * effort):
        assert ours.groups == theirs.groups
        for _ in range(5):
            letters = "aaabbcAé\0 \n" + rng.choice(["", "Ā", "😀"] if cast is str else [""])
            subject = cast("".join(rng.choices(letters, k=rng.randrange(12))))
            if cast is not str:
                subject = rng.choice([bytes, bytes, bytearray, memoryview])(subject)
            bounds = sorted(rng.choices(range(-1, 14), k=rng.choice([0, 0, 1, 2])))
            where = theirs, subject, bounds
            for name in "search", "match", "fullmatch":
                first = rng.random() < 0.5
                expected = described(getattr(theirs, name)(subject, *bounds), first)
                if rng.random() < 0.5:  # After a match that is not read, the next is deferred.
                    ours.search(subject)
                assert described(getattr(ours, name)(subject, *bounds), first) == expected, where

            pos, endpos = [*(min(max(n, 0), len(subject)) for n in bounds), 99, 99][:2]
            stepped = seds_matches(theirs, subject, pos if bounds else 0, endpos)
            found = [*ours.finditer(subject, *bounds)]
            assert [described(m)[:4] for m in found] == [described(m)[:4] for m in stepped], where
            assert all(match.string is subject and match.re is ours for match in found)

            def spans(pattern, *bounds, subject=subject):
                return [match.span() for match in pattern.finditer(subject, *bounds)]

            if spans(ours, *bounds) == spans(theirs, *bounds):
                assert ours.findall(subject, *bounds) == theirs.findall(subject, *bounds), where
            if spans(ours) == spans(theirs):
                stepped_alike += 1
                check_edits(
                    ours, theirs, subject, cast(rng.choice(TEMPLATES)), rng.randrange(-1, 3)
                )
    assert stepped_alike > 300


def check_edits(ours, theirs, subject, template, count):
    def function(match):
        return match[0] * 2 if match.start() % 3 else None

    plain = subject if isinstance(subject, str) else bytes(subject)  # re's templates need it.
    where = theirs, subject, template, count
    assert ours.split(subject, count) == theirs.split(subject, count), where
    for repl in template, function:
        for name in "sub", "subn":
            expected = attempt(getattr(theirs, name), repl, plain, count=count)
            assert attempt(getattr(ours, name), repl, subject, count=count) == expected, where
    if match := theirs.search(plain):
        expected = attempt(match.expand, template)
        assert attempt(ours.search(subject).expand, template) == expected, where


def test_an_empty_match_cannot_adjoin_the_previous_match(cast):
    pattern = compat.compile(cast("b*"))
    assert pattern.subn(cast("X"), cast("abc")) == (cast("XaXcX"), 3)
    assert pattern.sub(lambda _: cast("X"), cast("abc")) == cast("XaXcX")
    assert pattern.findall(cast("abc")) == [cast(""), cast("b"), cast("")]
    assert pattern.split(cast("abc")) == [cast(""), cast("a"), cast("c"), cast("")]


class One:
    def __index__(self):
        return 1


class Text(str):
    def __getitem__(self, _):
        raise AssertionError

    __len__ = __contains__ = __getitem__


CALLS = """
    p.search()
    p.search(None)
    p.search(1)
    p.search(b'ab')
    p.finditer(b'ab')
    p.finditer(None)
    p.findall(bytearray())
    p.split(b'')
    p.sub('', b'')
    p.sub(str, b'')
    p.match('ab', '0')
    p.match('ab', None)
    p.match('ab', 0, 1.0)
    p.search('ab', 1 << 70)
    p.search('ab', 0, 2, 3)
    p.search('ab', string='ab')
    p.search('ab', start=0)
    p.search('ab', 2, 1)
    p.findall('ab', 2, 1)
    p.search(endpos=One(), pos=False, string='ab').span()
    p.search('xab', One()).pos
    p.split('abab', maxsplit=One())
    p.split('ab', None)
    p.sub('x', 'ab', None)
    p.sub(repl='x', string='abab', count=True)
    p.sub(None, 'ab')
    p.sub(1, 'ab')
    p.sub(b'x', 'ab')
    p.sub(lambda m: 1, 'ab')
    p.sub(lambda m: b'', 'ab')
    p.sub(lambda m: 1 / 0, 'ab')
    p.sub(lambda m: p.sub('-', m[0]), 'abab')
    p.sub(lambda m: next(iter(())), 'ab')
    p.sub(Text('!'), Text('xab'))
    p.sub('\\\\3', '')
    p.sub('\\\\q', '')
    p.sub('\\\\', '')
    p.sub('\\\\g<name>', '')
    p.sub('\\\\g<1', '')
    p.sub('\\\\777', '')
    p.sub('Ā\\\\2ā\\\\1Ă\\\\377', 'a')
    p.split(Text('xaby'))
    p.findall(Text('xaby'))
    type(p.sub('', Text('x')))
    type(p.search(Text('ab'))[0])
    setattr(p, 'pattern', '')
    setattr(p, 'groups', 0)
    setattr(p, 'other', 0)
    type(p)()
    type(m)()
    m.group(3)
    m.group(-1)
    m.group(1 << 70)
    m.group('name')
    m.group(1.0)
    m.group(None)
    m.group(0, 3)
    m.group(One(), True)
    m.group(group=1)
    m[3]
    m[0:1]
    m.span(3)
    m.span(2)
    m.start(2), m.end(2)
    m.end('name')
    m.start(0, 1)
    m.groups(default=0)
    m.groups(0, 1)
    m.expand(template='\\\\2\\\\1')
    m.expand('\\\\3')
    m.expand(None)
    setattr(m, 'pos', 0)
    setattr(m, 'string', '')
    bool(m)
    len(m)
    list(m)
    q.search('ab')
    q.sub('x', b'ab')
    q.sub(bytearray(b'\\xff'), bytearray(b'xab'))
    q.sub(lambda m: bytearray(b'-'), memoryview(b'xab'))
    q.sub(b'', bytearray(b'x'))
    q.split(array('H', b'xaby'))
    q.search(memoryview(b'abab')[::2])
"""


@pytest.mark.parametrize("call", [line.strip() for line in CALLS.strip().splitlines()])
def test_odd_arguments_get_what_re_gives(call):
    def outcome(compile):
        p, q = compile("(a)(b)?"), compile(b"(a)(b)?")
        names = {"p": p, "q": q, "m": p.search("xa"), "One": One, "Text": Text, "array": array}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = attempt(eval, call, names)
        return type(result), result

    assert outcome(lambda text: compat.compile(text, "v8")) == outcome(re.compile)


def test_a_bad_template_has_the_message_of_re():
    with pytest.raises(re.error, match="invalid group reference 2 at position 2"):
        compat.compile("(a)", "v8").sub(r"x\2", "")
