"""Start a target, from C files or otherwise, and check that it is called correctly."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from compat._tools.building import hints
from compat._tools.building.build import Builder, Built
from compat._tools.building.failures import BuildFailure, Hint, Problem
from compat._tools.building.project import Project
from compat._tools.compare.target.basic_check import WronglyCalled, check
from compat._tools.compare.target.runner import CannotRun, Runner
from compat._tools.interfaces import COMPARABLE
from compat._tools.targets.target import Target, worker_command

LOADER = "compat._tools.compare.target.worker"
_MAX_HINTS = 16


class RunningTarget(NamedTuple):
    """A target that has passed the basic check."""

    runner: Runner
    aspects: frozenset[str]  # those of a search that it shows
    borrowed: Sequence[str]  # the regex functions that it takes from another library
    not_compared: Sequence[str]  # its other functions that search
    files_read: Sequence[str]
    built: Built | None = None


class Sources(NamedTuple):
    """The C files of a target, and how to build them."""

    paths: Sequence[str]
    flags: Sequence[str]
    interfaces: Sequence[str]  # those that it may have
    stubs: Sequence[str] = ()
    setup: Sequence[str] = ()  # statements for the glue to run, such as a call of re_set_syntax


class Launcher(NamedTuple):
    """Starts processes within the limits. `resources` ends them, and removes temporary files."""

    seconds: float
    megabytes: int
    resources: ExitStack

    def runner(self, command: str | list[str], interface: str, is_worker: bool = True) -> Runner:
        target = Target(command, interface, self.seconds, self.megabytes)
        self.resources.callback(target.close)
        return Runner(target, COMPARABLE[interface], is_worker)

    def new_folder(self) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="regexp-compat-")
        return Path(self.resources.enter_context(folder))

    def interfaces_of(self, command: str | list[str]) -> list[str]:
        """Return the comparable interfaces of the worker that the command starts."""
        with closing(Target(command, None, self.seconds, self.megabytes)) as target:
            return [name for name in target.describe_itself()["interfaces"] if name in COMPARABLE]

    def start(self, command: str | list[str], interface: str, is_worker: bool) -> RunningTarget:
        """Start a library, a module or the user's command. It may raise WronglyCalled."""
        runner = self.runner(command, interface, is_worker)
        facts = runner.target.describe_itself() if is_worker else {}
        runner.missing_flags = facts.get("missing_flags", [])
        others = (COMPARABLE[name] for name in facts.get("interfaces", ()) if name in COMPARABLE)
        return RunningTarget(
            runner,
            aspects=check(runner, []),
            borrowed=facts.get("borrowed", []),
            not_compared=[other.search_name for other in others if other.name != interface],
            files_read=[facts.get("file") or ""],
        )

    def build(self, sources: Sources) -> RunningTarget:
        """Build C files, and start them. A BuildFailure includes any hint that helped."""
        project = Project(sources.paths, sources.flags, self.new_folder())
        try:
            return self._first_way_that_works(project, sources)
        except BuildFailure as failure:
            failure.hint = self._working_hint(project, sources, failure)
            raise

    def _first_way_that_works(self, project: Project, sources: Sources) -> RunningTarget:
        failures = []
        try:
            for built in Builder(project, sources.stubs, sources.setup).targets(sources.interfaces):
                runner = self.runner(worker_command("glue", built.library, LOADER), built.interface)
                try:
                    aspects = check(runner, built.parameters)
                except (WronglyCalled, CannotRun) as cause:
                    runner.target.close()
                    failures.append(failure_of(built, cause))
                else:
                    runner.missing_flags = built.missing_flags
                    facts = built.borrowed, built.not_compared, [*project.files_read]
                    return RunningTarget(runner, aspects, *facts, built)
        except BuildFailure as failure:
            failures.append(failure)
        raise failures[0]

    def _working_hint(self, first: Project, sources: Sources, failure: BuildFailure) -> Hint | None:
        """Try each proposed hint, and return the one that takes the build furthest, if any."""
        best, furthest = None, failure.problem
        distinct: dict[str, Hint] = {}
        for hint in hints.proposals(first, failure):
            distinct.setdefault(repr((hint.flags, hint.replaced)), hint)
        for hint in [*distinct.values()][:_MAX_HINTS]:
            old, new = hint.replaced or ("", "")
            paths = [new if path == old else path for path in sources.paths]
            with ExitStack() as resources, suppress(ValueError):
                launcher = self._replace(resources=resources)
                try:
                    project = Project(paths, [*sources.flags, *hint.flags], launcher.new_folder())
                    launcher._first_way_that_works(project, sources)
                except BuildFailure as later:
                    # A hint that hides the library, or selects another, is not progress.
                    if later.problem > max(furthest, Problem.OTHER_INTERFACE):
                        best, furthest = hint, later.problem
                else:
                    return hint._replace(is_enough=True)
        return best


def failure_of(built: Built, cause: WronglyCalled | CannotRun) -> BuildFailure:
    """Return the failure of a library that was built, but that does not work."""
    if isinstance(cause, CannotRun):
        failure = BuildFailure(Problem.MISSING_FUNCTIONS, built.missing_functions)
    else:
        names = [variable.name for variable in built.variables if not variable.is_parameter]
        failure = BuildFailure(Problem.WRONG_ANSWERS, names)
    failure.cause, failure.glue = cause, None if built.is_users_glue else built.glue
    return failure
