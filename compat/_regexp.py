"""Stored pickles of a Regexp name this module and this function, so both stay."""

from compat._clib.regexp import _unpickle

__all__ = ["_unpickle"]
