"""Keeps a name that released pickles of a RegexpError refer to. Nothing else uses this module."""

Fault = int  # Those pickles contain a call such as `Fault(10)`, whose result is never read.
