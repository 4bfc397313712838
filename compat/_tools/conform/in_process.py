"""A target that calls a module in this process, where a debugger and coverage can follow it."""

from __future__ import annotations

import faulthandler
import gc
import json
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from typing import Any

from compat._tools.interfaces.common.adapters import Adapter
from compat._tools.targets.replies import Outcome, Reply, reply_for_exception, reply_for_exit
from compat._tools.targets.target import OUTPUT_KEPT

_CALL_SECONDS = 30.0  # No option raises this limit, so it is generous.


class InProcessTarget:
    """Makes the protocol's calls on an adapter. `error` is the last exception that one raised."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self.error: BaseException | None = None
        self._calls_made = 0
        self._fatal_calls: dict[int, Reply] = {}  # by their number
        self._before_call: Callable[[], None] | None = None

    def call(self, name: str, args: list[Any]) -> Reply:
        self._calls_made += 1
        if self._before_call:
            self._before_call()
        if reply := self._fatal_calls.get(self._calls_made):
            return reply
        try:
            result = self._adapter.perform(name, args)
        except (Exception, SystemExit) as error:
            reply = reply_for_exception(error)
            self.error = None if reply.outcome is Outcome.UNSUPPORTED else error
            return reply
        return Reply(Outcome.RESULT, json.loads(json.dumps(result, default=repr)))

    def close(self) -> None:
        """Do nothing, since this process cannot be restarted."""

    def rehearse(self, make_calls: Callable[[], object]) -> None:
        """Try some calls in a forked child, to find any that would end or hang this process.

        When the calls are made again, such a call is answered with what happened to the child.
        """
        # A child has no other threads, so it could wait for ever for one of them.
        if sys.platform == "win32" or threading.active_count() > 1:
            return
        with tempfile.TemporaryFile(buffering=0) as output, tempfile.TemporaryFile() as progress:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # of threads that C started
                child = os.fork()
            if not child:
                try:
                    self._become_rehearsal(output.fileno(), progress.fileno())
                    make_calls()
                finally:
                    os.ftruncate(progress.fileno(), 0)  # No call was fatal.
                    os._exit(0)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            output.seek(max(output.tell() - OUTPUT_KEPT, 0))
            reply = reply_for_exit(status, output.read().decode(errors="replace").strip())
            if status == -signal.SIGALRM:
                reply = Reply(Outcome.HANG, f"gave no answer in {_CALL_SECONDS:g} s", reply.output)
            if calls_started := os.fstat(progress.fileno()).st_size:
                self._fatal_calls[self._calls_made + calls_started] = reply

    def _become_rehearsal(self, output: int, progress: int) -> None:
        """Cut the child off from the terminal and the debugger, and make it log each call."""
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        gc.disable()  # The parent will finalize its own garbage.
        faulthandler.disable()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        sys.settrace(None)
        sys.breakpointhook = lambda *args, **options: None
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output, 1)
        os.dup2(output, 2)
        sys.stdout = sys.stderr = os.fdopen(output, "w", buffering=1, errors="backslashreplace")

        def before_call() -> None:
            os.write(progress, b".")
            os.ftruncate(output, os.lseek(output, 0, os.SEEK_SET))
            signal.setitimer(signal.ITIMER_REAL, _CALL_SECONDS)

        self._before_call = before_call
