"""`check` writes one paper's rows beside its runs, and `page` joins those of several papers.

`compare` holds such rows against a page that stands.
"""

import json
from importlib import import_module
from pathlib import Path

import click

from forcedpp.errors import InputError
from scripts.claims.comparison import differences, rows_on
from scripts.claims.page import page
from scripts.claims.paper import Paper
from scripts.claims.runs import Runs


def paper_named(name: str) -> Paper:
    return import_module(f"scripts.claims.{name.replace('-', '_')}").PAPER


@click.group()
def main() -> None:
    """Check the papers' claims."""


@main.command()
@click.argument("paper")
@click.argument("output", type=Path)
@click.option("--draft", is_flag=True, help="Cut every run short: the verdicts then mean nothing.")
@click.option("-j", "--jobs", type=int, help="The most processes to use.")
def check(paper: str, output: Path, draft: bool, jobs: int | None) -> None:
    rows = []
    try:
        for row in paper_named(paper).checked(Runs(output.parent, draft, jobs)):
            rows.append(row)
            if not draft:
                click.echo(f"{row[-1]:<14}{row[0]}")
    except InputError as error:
        click.echo(error, err=True)
        raise SystemExit(2) from None
    output.write_text(json.dumps({"paper": paper, "rows": rows}), encoding="utf-8")


@main.command("page")
@click.argument("output", type=Path)
@click.argument("checks", type=Path, nargs=-1)
def write(output: Path, checks: tuple[Path, ...]) -> None:
    found = [json.loads(path.read_text(encoding="utf-8")) for path in checks]
    text = page([(paper_named(one["paper"]), one["rows"]) for one in found])
    output.write_text(text, encoding="utf-8")


@main.command()
@click.argument("standing", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("checks", type=click.Path(exists=True, path_type=Path), nargs=-1, required=True)
def compare(standing: Path, checks: tuple[Path, ...]) -> None:
    text, differing = standing.read_text(encoding="utf-8"), 0
    for path in checks:
        found = json.loads(path.read_text(encoding="utf-8"))
        title = paper_named(found["paper"]).title
        listed = list(differences(rows_on(text, title), found["rows"]))
        click.echo(f"{title}: {len(found['rows'])} checked, {len(listed)} unlike {standing}")
        for difference in listed:
            click.echo(f"  {difference}")
        differing += len(listed)
    if differing:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
