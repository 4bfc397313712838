"""Generate rule files like those of a log watcher and of an editor, and a log to search."""

import random
import re

_PREFIXES = [
    r"^\w{3} [ :0-9]{11} [._[:alnum:]-]+ ",
    r"^(\w{3} [ :0-9]{11}|[0-9T:.+-]{32}) [._[:alnum:]-]+ ",
]
# For each kind of message field: its extended pattern, its Emacs pattern, and a sample.
_FIELDS = [
    ("[[:digit:]]+", "[0-9]+", "4096"),
    ("[^[:space:]]+", "[^ ]+", "/var/spool/x"),
    ("[._[:alnum:]-]+", "[-._a-z0-9]+", "mail.example.org"),
    (r"([0-9]{1,3}\.){3}[0-9]{1,3}", "[0-9.]+", "192.0.2.17"),
    ("(TCP|UDP)", r"\(TCP\|UDP\)", "UDP"),
    (".*", ".*", "no such thing"),
]
_DAEMONS = 120
_SHAPES = [
    r"\<({words})\>",
    r"\<({words})\>",
    r"^[[:blank:]]*({words})\>",
    r"\<({word}|{word}s)[[:blank:]]+[[:alpha:]_][[:alnum:]_]*",
    r"(^|[[:blank:]]){mark}.*",
    r"{mark}[^{mark}]*{mark}",
    r"{mark}([^{mark}\]|\\.)*{mark}",
    r"{mark}[[:alpha:]_]+",
    r"\<(0x[[:xdigit:]]+|[0-9]+{word})\>",
    r"[[:space:]]+{mark}?$",
]


class Log:
    """Messages of many daemons, each with its rule in two syntaxes and a matching line."""

    def __init__(self, text: str, count: int) -> None:
        self._rng = rng = random.Random(count)
        words = re.findall("[a-z]{2,}", text) or ["word"]
        daemons = [word + "d" for word in rng.choices(sorted({*words}), k=_DAEMONS)]
        self.extended: list[str] = []
        self.emacs: list[str] = []
        self._samples: list[str] = []
        for _ in range(count):
            parts = []
            for _ in range(rng.randint(1, 4)):
                phrase = " ".join(rng.choices(words, k=rng.randint(1, 3)))
                parts += (phrase,) * 3, rng.choice(_FIELDS)
            extended, emacs, sample = (" ".join(column) for column in zip(*parts, strict=True))
            daemon = rng.choice(daemons)
            self.extended.append(rf"{rng.choice(_PREFIXES)}{daemon}\[[0-9]+\]: {extended}$")
            self.emacs.append(rf"^\w+ [ :0-9]+ [-._a-z0-9]+ {daemon}\[[0-9]+\]: {emacs}$")
            self._samples.append(f"Dec 24 06:25:01 host {daemon}[1234]: {sample}")

    def lines(self, count: int) -> list[str]:
        """Return log lines, of which half match a rule and the others nearly do."""
        chosen = self._rng.choices(self._samples, k=count)
        return [line if n % 2 else line.replace("]: ", "]: no ") for n, line in enumerate(chosen)]


def highlights(text: str, count: int) -> list[str]:
    """Return an editor's syntax highlighting rules."""
    rng, words = random.Random(0), sorted({*re.findall("[a-z]{2,}", text)}) or ["word"]
    return [
        rng.choice(_SHAPES).format(
            words="|".join(rng.choices(words, k=rng.randint(2, 25))),
            word=rng.choice(words),
            mark=rng.choice("#\"'%@;`!"),
        )
        for _ in range(count)
    ]
