"""How an analysis hands out its work, without knowing where that runs."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


class Runner(Protocol):
    """Runs jobs, and may remember their results so that a broken run can resume.

    A resumed analysis is simply started again, and gets remembered results back by their position.
    So the calls and jobs of an analysis must follow from its settings and from earlier results
    alone: never from the clock, the number of workers or an unseeded generator.
    """

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        """Yield `work(job)` for each job, in order; `count` is for jobs that have no `len`.

        `work` and the jobs must pickle. A result is made of arrays, numbers, strings, None, enums,
        tuples, lists, dicts with string keys, and this package's dataclasses.
        """
        ...


class SerialRunner:
    """Runs each job in this process when its result is asked for, and remembers nothing."""

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        return (work(job) for job in jobs)
