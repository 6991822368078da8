"""Running one analysis into a results file: reuse it, resume it, refuse it or start it."""

import errno
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Protocol

from forcedpp import __version__
from forcedpp.config.problem import Problem
from forcedpp.engine.dispatch import Dispatcher
from forcedpp.engine.recording import Recording
from forcedpp.engine.runner import JournalledRunner
from forcedpp.engine.workspace import Workspace, folder_of
from forcedpp.errors import InputError, Place, RunError, SettingError
from forcedpp.results.layout import Progress
from forcedpp.results.mismatches import listed
from forcedpp.results.reading import Analysis, Results
from forcedpp.results.writing import Writer, write_relabelled
from forcedpp.tasks.progress import IdleNotice
from forcedpp.tasks.registry import Task, task_named
from forcedpp.tasks.room import check_room, processes_that_fit
from forcedpp.tasks.staleness import Decision, Mode, decide, outdated_seeders

Outcome = Literal["computed", "resumed", "reused"]


class Reporter(Protocol):
    def resuming(self, jobs: int) -> None: ...

    def advance(self, progress: Progress) -> None: ...


@dataclass(frozen=True)
class Options:
    output: Path
    jobs: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    update: bool = False

    def __post_init__(self) -> None:
        if self.overwrite and self.update:
            raise InputError(
                "give --update, which reuses what still holds, or --overwrite, but not both."
            )

    @property
    def mode(self) -> Mode:
        return "overwrite" if self.overwrite else "update" if self.update else "refuse"


def execute(
    task: Task, problem: Problem, options: Options, reporter: Reporter | None = None
) -> Outcome:
    _check_periodic(task, problem)
    # The first look needs no claim, so a finished analysis is reused from a read-only folder too.
    if _is_reusable(task, problem, options):
        _clear_leftovers(task, problem, options)
        return "reused"
    _check_writable(options.output)
    with (
        _disk_failures(options.output),
        located(problem),
        Workspace(options.output) as workspace,
        _opened(options.output) as earlier,
    ):
        decision = decide(task.name, problem, earlier, options.mode)
        if decision.action == "relabel" and earlier is not None:
            write_relabelled(workspace.draft, decision.provenance, earlier)
            workspace.publish()
        if decision.action in ("reuse", "relabel"):
            return "reused"
        problem = task.prepared(problem)
        check_room([(task, problem)], options.output)
        return _Run(task, problem, options, workspace, earlier, reporter).perform(decision)


def each_with_options(
    plan: Sequence[tuple[Task, Problem]], options: Options
) -> Iterator[tuple[Task, Problem, Options]]:
    """Go through several analyses. One that would be refused is refused before the first.

    Where --overwrite was stopped midway, what it had finished by then is not replaced again.
    """
    for task, problem in plan:
        _check_periodic(task, problem)
    with _opened(options.output) as earlier:
        if options.update and len(plan) == 1:
            ((task, problem),) = plan
            names = outdated_seeders(task.name, problem, earlier)
            plan = [*((task_named(name), problem) for name in names), *plan]
        decisions = [decide(task.name, one, earlier, options.mode) for task, one in plan]
    stopped = max((i for i, one in enumerate(decisions) if one.action == "resume"), default=0)
    due = [plan[i] for i, one in enumerate(decisions) if one.action == "compute" and i >= stopped]
    check_room(due, options.output)
    for position, (task, problem) in enumerate(plan):
        is_finished = position < stopped and not decisions[position].reasons
        yield task, problem, replace(options, overwrite=False) if is_finished else options


@contextmanager
def located(problem: Problem) -> Iterator[None]:
    """Give a refused setting its file and line."""
    try:
        yield
    except SettingError as error:
        raise problem.located(error) from None


@dataclass(frozen=True)
class _Run:
    task: Task
    problem: Problem
    options: Options
    workspace: Workspace
    earlier: Results | None
    reporter: Reporter | None

    def perform(self, decision: Decision) -> Outcome:
        task, options, earlier, reporter = self.task, self.options, self.earlier, self.reporter
        if decision.reasons and not options.overwrite:
            self._say(f"out of date:{listed(decision.reasons)}")
        unfinished = self._unfinished() if decision.action == "resume" else None
        run_id = unfinished.run_id if unfinished else os.urandom(8).hex()
        jobs = processes_that_fit(task, self.problem, options.jobs)
        with ExitStack() as stack:
            dispatcher = stack.enter_context(closing(Dispatcher(jobs, options.scheduler)))
            arguments = self._recalled(decision)
            arguments += self._salvaged(run_id, unfinished is not None, arguments)
            journal = stack.enter_context(self.workspace.journal(task.name, _run_name(run_id)))
            remembered = len(journal)
            if remembered and reporter is not None:
                reporter.resuming(remembered)
            recording = Recording(
                self.workspace,
                lambda: Writer(self.workspace.draft, decision.provenance, run_id, earlier),
                resumed=remembered > 0,
                watcher=(reporter or IdleNotice(task.command)).advance,
            )
            stack.callback(recording.abandon)
            runner = JournalledRunner(journal, dispatcher, recording)
            try:
                for part in task.parts(self.problem, runner, *arguments):
                    recording.write(part)
            except InputError:
                # Some bad input shows only in the first jobs. Once mended, it needs no --overwrite.
                if recording.withdraw(None if earlier is None else earlier.source):
                    journal.clear()
                raise
            recording.finish()
        return "resumed" if remembered else "computed"

    @property
    def _stored(self) -> Analysis | None:
        earlier, name = self.earlier, self.task.name
        return earlier[name] if earlier is not None and name in earlier else None

    def _unfinished(self) -> Analysis | None:
        """Return the run to go on with. A journal holds the results of its version's algorithms."""
        stored = self._stored
        if stored is None or (version := stored.versions.get("forcedpp")) == __version__:
            return stored
        self._say(f"the unfinished run is from forcedpp {version}, so it is computed again")
        return None

    def _recalled(self, decision: Decision) -> tuple[object, ...]:
        module, earlier = self.task.module(), self.earlier
        if not hasattr(module, "recall"):
            return ()
        used = [name for name, seeder in decision.provenance.seeders.items() if seeder.used]
        seeders = {} if earlier is None else {name: earlier[name] for name in used}
        return (module.recall(self.problem, seeders),)

    def _salvaged(
        self, run_id: str, is_resumed: bool, recalled: tuple[object, ...]
    ) -> tuple[object, ...]:
        """Return what still holds of former results, and keep their files until the run ends."""
        module, name, stored = self.task.module(), self.task.name, self._stored
        # With a delay, an edit may change the history's order, and so every result.
        if stored is None or not hasattr(module, "salvage") or self.problem.model.delays:
            return ()
        if not (is_resumed or self.options.update):
            return ()
        # An update that was stopped still has the files from which it took points.
        files = self.workspace.kept(name, _run_name(stored.run_id))
        former = [Results(file)[name] for file in files] + [stored] * (not is_resumed)
        if not former:
            return ()
        salvage = module.salvage(self.problem, former, *recalled)
        if not is_resumed:
            paths = [analysis.results.path for analysis in salvage.sources]
            self.workspace.keep(name, _run_name(run_id), paths)
        if salvage.remark:
            self._say(salvage.remark)
        return (salvage,)

    def _say(self, notice: str) -> None:
        if self.reporter is not None:
            print(f"{self.task.command}: {notice}", file=sys.stderr)


def _check_periodic(task: Task, problem: Problem) -> None:
    """A model whose input does not repeat is taken only by an analysis that is given a `time`."""
    is_timed = task.name in ("simulate", "ensemble") and getattr(problem.config, task.name).time
    if not is_timed:
        problem.require_periodic()


def _run_name(run_id: str) -> str:
    return f"{run_id}.{__version__}"


def _is_reusable(task: Task, problem: Problem, options: Options) -> bool:
    """Return whether the file has this very analysis, finished; raise if it has a rival."""
    with _opened(options.output) as earlier:
        return decide(task.name, problem, earlier, options.mode).action == "reuse"


def _clear_leftovers(task: Task, problem: Problem, options: Options) -> None:
    """Remove the journal of a run that was killed between publishing its file and tidying up."""
    if folder_of(options.output).exists():
        with suppress(OSError, RunError), Workspace(options.output) as workspace:
            if _is_reusable(task, problem, options):
                workspace.forget(task.name)


@contextmanager
def _opened(output: Path) -> Iterator[Results | None]:
    """Open the results so far. An empty file, as `mktemp` leaves, counts as none."""
    if not os.path.exists(output) or (output.is_file() and not output.stat().st_size):
        yield None
        return
    with Results(output) as results:
        yield results


def _check_writable(output: Path) -> None:
    folder = output.resolve().parent
    if not folder.is_dir():
        raise InputError(f"the folder {output.parent} does not exist.", Place(str(output)))
    if not os.access(folder, os.W_OK) or (output.exists() and not os.access(output, os.W_OK)):
        raise InputError("you may not write here. Name another file with -o.", Place(str(output)))


@contextmanager
def _disk_failures(output: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None or isinstance(error, BrokenPipeError):
            raise
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Make room" if full else "Put that right"
        raise RunError(
            f"cannot write {output}: {error.strerror}. {remedy} and run the same command again:"
            " it goes on from here."
        ) from error
