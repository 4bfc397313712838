"""The target's end of the protocol, for the implementations that Python can load."""

from __future__ import annotations

import ctypes
import json
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any

from compat._tools.interfaces import INTERFACES, interface_named, interfaces_of
from compat._tools.interfaces.common.adapters import Adapter, LibraryAdapter
from compat._tools.interfaces.common.symbols import Symbols
from compat._tools.targets import python_module
from compat._tools.targets.replies import Outcome, reply_for_exception


def load(kind: str, name: str, interface: str | None) -> Adapter:
    """Return the adapter for one of our modules, the user's module or a C library."""
    loaders = {
        "compat": python_module.load_ours,
        "module": python_module.load,
        "library": _load_library,
    }
    return loaders[kind](name, interface)


def _load_library(path: str, name: str | None) -> Adapter:
    if name is None:
        return LibraryAdapter(Symbols(path))
    interface = INTERFACES[name]
    if interface.library_adapter is None:
        raise ValueError(f"--library cannot test {name}; use --command")
    symbols = Symbols(path)
    if missing := [symbol for symbol in interface.needs if not symbols.has(symbol)]:
        raise ValueError(f"{path} lacks the symbols {' and '.join(missing)}")
    if not interface.is_offered(symbols.has):
        raise ValueError(f"the regcomp of {path} {python_module.NOT_V8}")
    return interface.library_adapter(symbols)


def serve(load: Callable[[str | None], Adapter]) -> None:
    """Answer requests until the input ends. The first one, hello, names the interface.

    If it names none, the answer says which ones the implementation has.
    """
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # Each crash would leave a large file.
    # The implementation may print or read, which must not disturb the protocol.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    adapter, libc = Adapter(), ctypes.CDLL(None) if os.name == "posix" else None
    for line in requests:
        request = json.loads(line)
        if request["call"] != "hello":
            reply = _answer(adapter, request["call"], request["args"])
        else:
            try:
                name = request["args"][0]
                adapter = load(name and interface_named(name).name)
                reply = {"result": {"interfaces": interfaces_of(adapter.has), **adapter.describe()}}
            except ValueError as error:
                reply = {"error": str(error)}
                if error.__cause__:
                    _print_traceback(error.__cause__)
        # What was printed during this call must not pass for the message of a later one.
        sys.stderr.flush()
        if libc:
            libc.fflush(None)
        replies.write(json.dumps(reply, default=repr).encode() + b"\n")
        replies.flush()


def _answer(adapter: Adapter, call: str, args: list[Any]) -> dict[str, Any]:
    """Make one call, and return the protocol's reply."""
    try:
        return {"result": adapter.perform(call, args)}
    except Exception as error:
        reply = reply_for_exception(error)
        if reply.outcome is Outcome.ERROR_EXIT:
            sys.exit(reply.output)
        if reply.outcome is Outcome.ERROR:
            _print_traceback(error)
        return reply.as_message()


def _print_traceback(error: BaseException) -> None:
    """Print a traceback from the first frame that is not our own."""
    frames = error.__traceback__
    ours = os.path.dirname(os.path.dirname(__file__)), "<frozen importlib"
    while frames and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    if frames or isinstance(error, SyntaxError):
        traceback.print_exception(type(error), error, frames)
