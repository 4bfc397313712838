"""Parse a replacement in the language of `re`.

`re` itself does the work, so the escapes and the errors are those of the running Python. It fills
the template in from a match whose groups are each one character that the template cannot produce.
"""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import count, islice

from compat._engine.program import Template

_FIRST_MARK = 0x100  # No escape gives a character this high.


@lru_cache(maxsize=512, typed=True)
def parse_template(source: str | bytes, groups: int) -> Template:
    """Return the template for a pattern that has this many groups."""
    text = source if isinstance(source, str) else source.decode("latin-1")
    if "\\" not in text:
        return Template((text,) if text else (), None)
    unused = (mark for mark in map(chr, count(_FIRST_MARK)) if mark not in text)
    marks = "".join(islice(unused, groups + 1))
    filled = re.sub(f"^.(?={'(.)' * groups})", text, marks).removesuffix(marks[1:])
    pieces = enumerate(re.split(f"([{marks}])", filled))
    parts = (marks.index(piece) if index % 2 else piece for index, piece in pieces if piece)
    return Template(tuple(parts), None)
