"""An editor's language that `altered` itself can express exactly."""

from compat import altered, v8

_lib = altered(
    v8, dialect="bsd43", spellings={r"\|": "|", r"\+": "+", r"\=": "?", r"\<": r"\<", r"\>": r"\>"}
)
regcomp, regexec, regsub, set_regerror = _lib.regcomp, _lib.regexec, _lib.regsub, _lib.set_regerror
