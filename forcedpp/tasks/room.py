"""Refusing a run that won't fit on the disk or in memory, before it starts."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from forcedpp.config.problem import Problem
from forcedpp.engine.cores import granted_cores
from forcedpp.engine.memory import free_memory
from forcedpp.engine.workspace import folder_of
from forcedpp.errors import InputError, Place
from forcedpp.tasks.estimates import PROCESS_BYTES, Footprint
from forcedpp.tasks.registry import Task

UNITS = ("bytes", "kB", "MB", "GB", "TB", "PB")
# A run that adds less than a process's own size is not worth the time that a look at memory takes.
_SMALL = 2 * PROCESS_BYTES


def footprint_of(task: Task, problem: Problem) -> Footprint | None:
    module = task.module()
    return module.footprint(problem) if hasattr(module, "footprint") else None


def check_room(plan: Sequence[tuple[Task, Problem]], output: Path) -> None:
    if (refusal := shortage(plan, output)) is not None:
        raise refusal


def shortage(plan: Sequence[tuple[Task, Problem]], output: Path) -> InputError | None:
    """Return the refusal of the first of these analyses, run in turn into a file, not to fit."""
    free, held = _free_disk(output), output.stat().st_size if output.is_file() else 0
    for task, problem in plan:
        if (footprint := footprint_of(task, problem)) is None:
            continue
        # The draft has the file's other analyses too, and stands beside the journal.
        needed = held + footprint.file_size + footprint.journal_size
        if free is not None and needed > free + _written(task, output):
            return InputError(
                f"`fpp {task.command}` needs about {size(needed)} on the disk,"
                f" {size(footprint.file_size)} of it for its tables, and {size(free)} are free."
                f" {footprint.advice}, or name a file on another disk with -o.",
                _place(task, problem),
            )
        if footprint.memory > _SMALL and footprint.memory > (available := free_memory()):
            return InputError(
                f"`fpp {task.command}` needs about {size(footprint.memory)} of memory, and"
                f" {size(available)} are free. {footprint.advice}.",
                _place(task, problem),
            )
        held += int(footprint.file_size)
        free = None if free is None else max(free - int(footprint.file_size), 0)
    return None


def processes_that_fit(task: Task, problem: Problem, asked: int | None) -> int | None:
    """Return `asked`, the most processes to use, or fewer if so many would not fit in memory."""
    footprint = footprint_of(task, problem)
    if footprint is None or footprint.memory <= _SMALL:
        return asked
    most = max(int(free_memory() // footprint.memory), 1)
    return most if most < (asked or granted_cores()) else asked


def size(count: float) -> str:
    power = next((i for i in range(len(UNITS)) if count < 995 * 1000**i), len(UNITS) - 1)
    return f"{float(f'{count / 1000**power:.2g}'):g} {UNITS[power]}"


def _free_disk(output: Path) -> int | None:
    """Some network disks do not tell, or say that they have no size at all."""
    with suppress(OSError):
        usage = shutil.disk_usage(output.resolve().parent)
        return usage.free if usage.total else None
    return None


def _written(task: Task, output: Path) -> int:
    """Return the room that an earlier try of this analysis has taken, which serves again."""
    with suppress(OSError):
        journals = folder_of(output).glob(f"{task.name}.*.journal")
        taken = sum(path.stat().st_size for path in journals)
        return taken + (output.stat().st_size if taken else 0)
    return 0


def _place(task: Task, problem: Problem) -> Place:
    has_section = task.command in problem.analyses
    return problem.place(task.command if has_section else "vary")
