"""The target's end of the protocol, for the implementations that Python can load."""

from __future__ import annotations

import json
import os
import sys
from typing import Any

from compat._conform import c_library, python_module
from compat._conform.adapter import Adapter, Fatal, Unsupported


def serve(kind: str, name: str) -> None:
    """Answer requests until the input ends. The first one, hello, names the interface."""
    # The implementation may print or read, which must not disturb the protocol.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path.insert(0, os.getcwd())

    load = python_module.load if kind == "module" else c_library.load
    adapter = Adapter()
    for line in requests:
        request = json.loads(line)
        if request["call"] != "hello":
            reply = answer(adapter, request["call"], request["args"])
        else:
            try:
                adapter, reply = load(name, request["args"][0]), {"result": None}
            except ValueError as error:
                reply = {"error": str(error)}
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
        return {"error": f"raised {type(error).__name__}: {error}"}
