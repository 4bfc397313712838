"""The target's end of the protocol, for the implementations that Python can load."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any

from compat._tools.targets import c_library, python_module
from compat._tools.targets.adapter import Adapter, Fatal
from compat._tools.targets.protocol import Unsupported, testable


def load(kind: str, name: str, interface: str | None) -> Adapter:
    loaders = {
        "compat": python_module.load_ours,
        "module": python_module.load,
        "library": c_library.load,
    }
    return loaders[kind](name, interface)


def serve(load: Callable[[str | None], Adapter]) -> None:
    """Answer requests until the input ends. The first one, hello, names the interface.

    If it names none, the answer says which ones the implementation has.
    """
    # The implementation may print or read, which must not disturb the protocol.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    adapter = Adapter()
    for line in requests:
        request = json.loads(line)
        if request["call"] != "hello":
            reply = answer(adapter, request["call"], request["args"])
        else:
            try:
                spelling = request["args"][0]
                adapter = load(spelling and testable(spelling))
                reply = {"result": adapter.describe()}
            except ValueError as error:
                reply = {"error": str(error)}
                if error.__cause__:
                    _print_traceback(error.__cause__)
        # What was printed during this call must not pass for the message of a later one.
        sys.stderr.flush()
        adapter.flush()
        replies.write(json.dumps(reply, default=repr).encode() + b"\n")
        replies.flush()


def answer(adapter: Adapter, call: str, args: list[Any]) -> dict[str, Any]:
    try:
        return {"result": adapter.perform(call, args)}
    except Unsupported as reason:
        return {"unsupported": str(reason)}
    except Fatal as fatal:
        sys.exit(str(fatal))
    except Exception as error:
        _print_traceback(error)
        return {"error": f"raised {type(error).__name__}: {error}"}


def _print_traceback(error: BaseException) -> None:
    """From the first frame that is not the suite's own."""
    frames, ours = (
        error.__traceback__,
        (os.path.dirname(os.path.dirname(__file__)), "<frozen importlib"),
    )
    while frames and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    if frames or isinstance(error, SyntaxError):
        traceback.print_exception(type(error), error, frames)
