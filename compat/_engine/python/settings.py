"""The limits in force. Read them as `settings.limits`, at the time of use."""

from compat._engine.limits import Limits

limits = Limits()


def configure(new: Limits, /) -> None:
    global limits
    limits = new
