"""Start a target, from C files or otherwise, and check that it is called correctly."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from compat._tools.building import hints
from compat._tools.building.build import Builder, Built
from compat._tools.building.failures import BuildFailure, Hint, Problem
from compat._tools.building.project import Project
from compat._tools.compare import harness, switches, trials
from compat._tools.compare.harness import Harness, WronglyCalled
from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.compare.runner import CannotRun, Runner
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.probes import Trial
from compat._tools.targets.target import Target, worker_command

LOADER = "compat._tools.compare.serving"
_CALL_SECONDS = 1.0
_MAX_HINTS, _HINT_SECONDS = 16, 30
_SUBJECTS_PER_EXPERIMENT = 3


class Session(NamedTuple):
    """A target that has passed the basic probes."""

    runner: Runner
    harness: Harness
    borrowed: Sequence[str] = ()  # the regex functions that it takes from another library
    not_compared: Sequence[str] = ()  # its other functions that search
    files_read: Sequence[str] = ()
    built: Built | None = None


class Sources(NamedTuple):
    """The C files of a target, and how to build them."""

    paths: Sequence[str]
    flags: Sequence[str]
    interfaces: Sequence[str]  # those that it may have
    stubs: Sequence[str] = ()
    setup: Sequence[str] = ()  # statements for the glue to run, such as a call of re_set_syntax


def open_runner(
    command: str | list[str],
    interface: str,
    megabytes: int,
    resources: ExitStack,
    is_worker: bool = True,
) -> Runner:
    target = resources.enter_context(closing(Target(command, interface, _CALL_SECONDS, megabytes)))
    return Runner(target, COMPARABLE[interface], is_worker, settings={})


def interfaces_offered(command: str | list[str], megabytes: int) -> list[str]:
    """Return the comparable interfaces of the worker that the command starts."""
    with closing(Target(command, None, _CALL_SECONDS, megabytes)) as target:
        return [name for name in target.describe_itself()["interfaces"] if name in COMPARABLE]


def start_command(
    command: str | list[str], is_worker: bool, interface: str, megabytes: int, resources: ExitStack
) -> Session:
    """Start a library, a module or the user's command. Raise WronglyCalled if it fails a probe."""
    runner = open_runner(command, interface, megabytes, resources, is_worker)
    facts = runner.target.describe_itself() if is_worker else {}
    checked = harness.check(runner, [], facts.get("missing_flags", []))
    others = [COMPARABLE[name] for name in facts.get("interfaces", ()) if name in COMPARABLE]
    searches = [other.search_name for other in others if other.name != interface]
    return Session(runner, checked, facts.get("borrowed", []), searches, [facts.get("file") or ""])


def start_sources(sources: Sources, megabytes: int, resources: ExitStack) -> Session:
    """Build C files, and start them. A BuildFailure includes any hint that helped."""
    project = _project(sources, resources)
    try:
        return _build_and_probe(project, sources, megabytes, resources)
    except BuildFailure as failure:
        failure.hint = _working_hint(project, sources, megabytes, failure)
        raise


def with_state(session: Session, own: Callable[[], Sequence[Trial]]) -> Session:
    """Return the session, once experiments have shown which of its variables matter.

    `own` returns some trials of the user's, which are tried too.
    """
    if not session.built:
        return session

    def chosen() -> list[Trial]:
        return [*_short_trials(session.harness), *own()]

    state = switches.examine(session.runner, session.built.variables, chosen)
    return session._replace(harness=session.harness._replace(state=state))


def _project(sources: Sources, resources: ExitStack) -> Project:
    folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="regexp-compat-"))
    return Project(sources.paths, sources.flags, Path(folder))


def _build_and_probe(
    project: Project, sources: Sources, megabytes: int, resources: ExitStack
) -> Session:
    """Return a session for the first way of calling the library that passes the probes."""
    failures = []
    try:
        for built in Builder(project, sources.stubs, sources.setup).targets(sources.interfaces):
            command = worker_command("glue", built.library, LOADER)
            runner = open_runner(command, built.interface, megabytes, resources)
            runner.target.describe_itself()
            try:
                checked = _probed(runner, built)
            except (WronglyCalled, CannotRun) as cause:
                runner.target.close()
                failures.append(failure_of(built, cause))
            else:
                files = [*project.files_read]
                return Session(runner, checked, built.borrowed, built.not_compared, files, built)
    except BuildFailure as failure:
        failures.append(failure)
    raise failures[0]


def failure_of(built: Built, cause: WronglyCalled | CannotRun) -> BuildFailure:
    """Return the failure of a library that was built, but that does not work."""
    if isinstance(cause, CannotRun):
        failure = BuildFailure(Problem.MISSING_FUNCTIONS, built.missing_functions)
    else:
        failure = BuildFailure(
            Problem.WRONG_ANSWERS, [v.name for v in built.variables if not v.is_parameter]
        )
    failure.cause, failure.glue = cause, None if built.is_users_glue else built.glue
    return failure


def _probed(runner: Runner, built: Built) -> Harness:
    parameters = [variable for variable in built.variables if variable.is_parameter]
    checked = harness.check(runner, parameters, built.missing_flags)
    if built.missing_functions:  # Find out now whether it calls one, and not after a long run.
        for _ in runner.with_new_counters().run(_short_trials(checked), may_skip=True):
            pass
    return checked


def _short_trials(checked: Harness) -> list[Trial]:
    """Return every systematic pattern that is safe to run, with a few of its subjects."""
    known_bugs = known_bugs_of(checked.interface.name)
    chosen = filter(checked.can_run, trials.systematic(checked.interface))
    safe = (trial for trial in chosen if not known_bugs.touch(trial))
    return [
        trial.on(*trial.subjects[:: len(trial.subjects) // _SUBJECTS_PER_EXPERIMENT or 1])
        for trial in safe
    ]


def _working_hint(
    project: Project, sources: Sources, megabytes: int, failure: BuildFailure
) -> Hint | None:
    """Try each proposed hint, and return the one that takes the build furthest, if any helps."""
    best, furthest, deadline = None, failure.problem, time.monotonic() + _HINT_SECONDS
    proposals = {repr(hint[:2]): hint for hint in reversed([*hints.proposals(project, failure)])}
    for hint in islice(reversed(proposals.values()), _MAX_HINTS):
        if time.monotonic() > deadline:
            break
        old, new = hint.replaced or ("", "")
        paths = [new if path == old else path for path in sources.paths]
        changed = sources._replace(paths=paths, flags=[*sources.flags, *hint.flags])
        with ExitStack() as resources, suppress(ValueError):
            try:
                _build_and_probe(_project(changed, resources), changed, megabytes, resources)
            except BuildFailure as later:
                # A hint that hides the library, or selects another, is not progress.
                if later.problem > max(furthest, Problem.OTHER_INTERFACE):
                    best, furthest = hint, later.problem
            else:
                return hint._replace(is_enough=True)
    return best
