"""Groups by POSIX's rule, for a match whose span is known. Both backends share this.

Each part of the pattern, from left to right and from the outside in, is as long as the rest
allows, and so is each turn of a repetition. A turn is empty only if the count needs it, or if it is
the only one. A group reports its last turn.

For most patterns a backtracker's first path obeys that rule, and `_syntax.order` can tell.
Otherwise `dissect` settles the groups in linear time, or with back-references `references` does.
"""
