"""`python -m scripts.platforms [windows] [arm]` installs a wheel, and takes the first steps.

The platforms stay in --folder until the next run, so that a failure can be looked into.
"""

import platform
import re
import shutil
import sys
import time
from pathlib import Path

import click

from scripts.platforms.comparison import TABLES, compare
from scripts.platforms.machines import OTHERS, Failure, Linux, Machine, uv

CHECKOUT = Path(__file__).resolve().parents[2]
EXPORTS = [f"fpp export results.h5 {table} -o {table}.csv" for table in TABLES]


def readme_lines() -> list[str]:
    first_block = (CHECKOUT / "README.md").read_text(encoding="utf-8").split("```")[1]
    return [line for line in first_block.splitlines() if line.startswith("fpp ")]


def first_steps(machine: Machine, wheel: Path, points: int) -> Path:
    """Return the folder of the results. Its name has a space, as many do on Windows."""
    click.echo(f"{machine.title}:")
    shutil.rmtree(machine.folder, ignore_errors=True)
    folder = machine.folder / "first steps"
    folder.mkdir(parents=True)
    try:
        machine.install(wheel)
        for line in [*readme_lines(), *EXPORTS]:
            start = time.monotonic()
            printed = machine.run(line, folder)
            click.echo(f"  {time.monotonic() - start:6.1f} s  {line}")
            if re.search("Warning|Traceback", printed):
                raise Failure(f"{line} printed:\n{printed}")
            if line == "fpp init":
                config = folder / "config.yaml"
                config.write_bytes(
                    re.sub(rb"(?<=points: )\d+", b"%d" % points, config.read_bytes())
                )
    finally:
        machine.stop()
    if not (folder / "results.png").exists():
        raise Failure("the first steps left no results.png.")
    return folder


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(OTHERS)))
@click.option("--points", default=24, type=click.IntRange(min=2), help="Along a side of the chart.")
@click.option("--folder", default="build/platforms", type=click.Path(path_type=Path))
def main(names: tuple[str, ...], points: int, folder: Path) -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        click.echo("All platforms are skipped: this needs Linux on x86-64.")
        return
    folder, machines = folder.resolve(), []
    for name in names or OTHERS:
        machine = OTHERS[name](folder / name)
        if missing := machine.missing():
            click.echo(f"{machine.title}: SKIPPED, for want of {', '.join(missing)}.")
        else:
            machines.append(machine)
    if not machines:
        return
    try:
        uv("build", "--wheel", "--clear", "--out-dir", folder / "wheel", CHECKOUT)
        (wheel,) = (folder / "wheel").glob("*.whl")
        native = first_steps(Linux(folder / "linux"), wheel, points)
    except Failure as failure:
        raise click.ClickException(str(failure)) from None
    verdicts = [_agrees(machine, wheel, points, native) for machine in machines]
    if not all(verdicts):
        sys.exit(1)


def _agrees(machine: Machine, wheel: Path, points: int, native: Path) -> bool:
    try:
        agreement = compare(native, first_steps(machine, wheel, points))
    except Failure as failure:
        click.echo(f"  FAILED: {failure}")
        return False
    click.echo(f"  {'Agrees' if agreement.is_close else 'DIFFERS'}: {agreement}.")
    return agreement.is_close


if __name__ == "__main__":
    main()
