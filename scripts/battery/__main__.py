"""The battery's command line."""

import re
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import click
from ruamel.yaml import YAML

from scripts.battery.cache import scan_of
from scripts.battery.diagram import diagram_of
from scripts.battery.report import draw_lines, summary_lines, targets
from scripts.battery.score import Score, scored
from scripts.battery.seeds import FAMILIES, drawn, family_of

# These are for reports alone. Whoever works on a miss does so on seeds below 1000, or for
# pulsed models from 10000 to 10999.
FRESH_SEEDS = "3000-3209,13000-13035"


def seeds_in(ranges: str) -> Iterator[int]:
    for part in ranges.split(","):
        if not (ends := re.fullmatch(r"(\d+)(?:-(\d+))?", part)):
            cause = "write FIRST-LAST, such as 0-99, or several with commas between them."
            raise click.BadParameter(cause, param_hint="--seeds")
        yield from range(int(ends[1]), int(ends[2] or ends[1]) + 1)


def score_of(seed: int, cache: Path | None) -> tuple[int, Score]:
    draw = drawn(seed)
    return seed, scored(draw, diagram_of(draw), scan_of(draw, seed, cache))


def scores_of(
    seeds: list[int], jobs: int | None, cache: Path | None
) -> Iterator[tuple[int, Score]]:
    """Yield each seed's score as it is finished."""
    if jobs == 1:
        yield from (score_of(seed, cache) for seed in seeds)
        return
    pool = ProcessPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(score_of, seed, cache) for seed in seeds]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


@click.command()
@click.option("--seeds", default=FRESH_SEEDS, show_default=True, help="Seeds, as in 0-59,72.")
@click.option("--family", type=click.Choice(list(FAMILIES)), help="Only this family's seeds.")
@click.option("-j", "--jobs", type=click.IntRange(1), help="Processes; by default, one a core.")
@click.option("--show", type=click.IntRange(0), metavar="SEED", help="Print that draw's config.")
@click.option("--cache", type=click.Path(file_okay=False, path_type=Path), help="Keep scans here.")
def main(
    seeds: str, family: str | None, jobs: int | None, show: int | None, cache: Path | None
) -> None:
    """Test `fpp continue` against an independent oracle. The status is 1 if a target is missed."""
    if show is not None:
        YAML().dump({"title": f"{family_of(show)}, seed {show}"} | drawn(show).config(), sys.stdout)
        return
    chosen = [seed for seed in sorted(set(seeds_in(seeds))) if family in (None, family_of(seed))]
    if not chosen:
        raise click.UsageError(f"There is no seed of {family or 'any family'} in {seeds}.")
    scores = {}
    for seed, score in scores_of(chosen, jobs, cache):
        scores[seed] = score
        click.echo("\n".join(draw_lines(seed, score)))
    click.echo("\n".join(summary_lines(scores)))
    if not all(targets(list(scores.values())).values()):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
