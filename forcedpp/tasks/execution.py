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
from forcedpp.engine.crew import Crew
from forcedpp.engine.encoding import decode, encode
from forcedpp.engine.journal import Journal
from forcedpp.engine.recording import Recording
from forcedpp.engine.runner import JournalledRunner
from forcedpp.engine.workspace import Workspace, folder_of
from forcedpp.errors import InputError, Place, RunError, SettingError
from forcedpp.results.layout import Progress
from forcedpp.results.reading import Analysis, Results
from forcedpp.results.writing import Provenance, Writer
from forcedpp.tasks.comparison import changes_since, model_differences
from forcedpp.tasks.provenance import provenance_of
from forcedpp.tasks.registry import Task

Outcome = Literal["computed", "resumed", "reused"]

RECALLED = (-1, 0)  # the place in the journal of what a task took from earlier analyses
MOST_DIFFERENCES = 12  # lines of a refusal; a changed model can differ in every key


class Reporter(Protocol):
    def resuming(self, jobs: int) -> None: ...

    def advance(self, progress: Progress) -> None: ...


@dataclass(frozen=True)
class Options:
    output: Path
    jobs: int | None = None
    scheduler: str | None = None
    overwrite: bool = False


def execute(
    task: Task, problem: Problem, options: Options, reporter: Reporter | None = None
) -> Outcome:
    provenance = provenance_of(problem, task.name)
    # The first look needs no claim, so a finished analysis is reused from a read-only folder too.
    if _is_reusable(task, provenance, options):
        _clear_leftovers(task, provenance, options)
        return "reused"
    _check_writable(options.output)
    with (
        _disk_failures(options.output),
        located(problem),
        Workspace(options.output) as workspace,
        _opened(options.output) as earlier,
    ):
        if _admit(task, provenance, earlier, options):
            return "reused"
        return _run(task, problem, provenance, options, workspace, earlier, reporter)


def _is_reusable(task: Task, provenance: Provenance, options: Options) -> bool:
    """Return whether the file has this very analysis, finished; raise if it has a rival."""
    with _opened(options.output) as earlier:
        return _admit(task, provenance, earlier, options)


def each_with_options(
    plan: Sequence[tuple[Task, Problem]], options: Options
) -> Iterator[tuple[Task, Problem, Options]]:
    """Go through several analyses. One that the file would refuse is refused before the first.

    Where --overwrite was stopped midway, what it had finished by then is not replaced again.
    """
    provenances = [provenance_of(problem, task.name) for task, problem in plan]
    finished: set[str] = set()
    with _opened(options.output) as earlier:
        for position, provenance in enumerate(provenances):
            _admit(plan[position][0], provenance, earlier, options)
            if _unfinished_run(provenance, earlier):
                finished = {one.name for one in provenances[:position] if _stored(one, earlier)}
    for task, problem in plan:
        yield task, problem, replace(options, overwrite=False) if task.name in finished else options


@contextmanager
def located(problem: Problem) -> Iterator[None]:
    """Give a refused setting its file and line."""
    try:
        yield
    except SettingError as error:
        raise problem.located(error) from None


def _run(
    task: Task,
    problem: Problem,
    provenance: Provenance,
    options: Options,
    workspace: Workspace,
    earlier: Results | None,
    reporter: Reporter | None,
) -> Outcome:
    unfinished = _unfinished_run(provenance, earlier)
    if unfinished and (version := unfinished.versions.get("forcedpp")) != __version__:
        # Its journal holds the classes and the results of that version's algorithms.
        unfinished = None
        if reporter is not None:
            notice = f"the unfinished run is from forcedpp {version}, so it is computed again"
            print(f"{task.command}: {notice}", file=sys.stderr)
    run_id = unfinished.run_id if unfinished else os.urandom(8).hex()
    module = task.module()
    with ExitStack() as stack:
        crew = stack.enter_context(closing(Crew(options.jobs, options.scheduler)))
        journal = stack.enter_context(workspace.journal(task.name, f"{run_id}.{__version__}"))
        remembered = len(journal)
        if remembered and reporter is not None:
            reporter.resuming(remembered)
        recording = Recording(
            workspace,
            lambda: Writer(workspace.draft, provenance, run_id, earlier),
            resumed=remembered > 0,
            watcher=None if reporter is None else reporter.advance,
        )
        stack.callback(recording.abandon)
        recalled = _recall(task, problem, provenance, earlier, journal)
        try:
            for part in module.run(problem, JournalledRunner(journal, crew, recording), *recalled):
                recording.write(part)
        except InputError:
            # Some bad input shows only in the first jobs. Once mended, it needs no --overwrite.
            if recording.withdraw(None if earlier is None else earlier.source):
                journal.clear()
            raise
        recording.finish()
    return "resumed" if remembered else "computed"


def _clear_leftovers(task: Task, provenance: Provenance, options: Options) -> None:
    """Remove the journal of a run that was killed between publishing its file and tidying up."""
    if folder_of(options.output).exists():
        with suppress(OSError, RunError), Workspace(options.output) as workspace:
            if _is_reusable(task, provenance, options):
                workspace.forget(task.name)


def _recall(
    task: Task, problem: Problem, provenance: Provenance, earlier: Results | None, journal: Journal
) -> tuple[object, ...]:
    """Return the further arguments of the task's `run`, as they were when the run first began."""
    module = task.module()
    if not hasattr(module, "recall"):
        return ()
    if not journal.holds(*RECALLED):
        stored = [] if earlier is None else [earlier[name] for name in earlier]
        offered = {
            analysis.name: analysis
            for analysis in stored
            if analysis.complete
            and analysis.name != task.name
            and not model_differences(analysis.settings, provenance.settings)
        }
        journal.add(*RECALLED, encode(module.recall(problem, offered)))
    return (decode(journal.read(*RECALLED)),)


def _admit(task: Task, provenance: Provenance, earlier: Results | None, options: Options) -> bool:
    if earlier is None or options.overwrite:
        return False
    if task.name in earlier:
        stored = earlier[task.name]
        if changed := changes_since(stored, provenance.settings):
            cause = f"`fpp {task.command}` was run into this file with other settings"
            raise _refusal(cause, changed, "replace it", options.output)
        return stored.complete
    rivals = [model_differences(earlier[name].settings, provenance.settings) for name in earlier]
    if rivals and all(rivals):
        cause = "this file holds analyses of another model"
        raise _refusal(cause, rivals[-1], "add this one all the same", options.output)
    return False


def _refusal(cause: str, changed: list[str], remedy: str, output: Path) -> InputError:
    if len(changed) > MOST_DIFFERENCES:
        changed = [*changed[:MOST_DIFFERENCES], f"and {len(changed) - MOST_DIFFERENCES} more"]
    listed = "".join(f"    {line}\n" for line in changed)
    advice = f"Give --overwrite to {remedy}, or -o to name another file."
    return InputError(f"{cause}:\n{listed}{advice}", Place(str(output)))


def _unfinished_run(provenance: Provenance, earlier: Results | None) -> Analysis | None:
    """Return the run to go on with; with --overwrite too, so that the same command resumes."""
    stored = _stored(provenance, earlier)
    return None if stored is None or stored.complete else stored


def _stored(provenance: Provenance, earlier: Results | None) -> Analysis | None:
    """Return the analysis that the file has with these very settings."""
    if earlier is None or provenance.name not in earlier:
        return None
    stored = earlier[provenance.name]
    return None if changes_since(stored, provenance.settings) else stored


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
