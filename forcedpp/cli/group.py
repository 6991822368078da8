"""The list of commands."""

import importlib

import click

from forcedpp import __version__
from forcedpp.cli.computing import computing_command, run
from forcedpp.tasks.registry import TASKS

# Each command's module, by the heading under which `fpp --help` lists it.
SETTING_UP = {"init": "setup", "models": "setup", "import": "setup", "check": "check"}
LOOKING = {name: name for name in ("plot", "explore", "figure", "show", "export")}
TOOLING = {"schema": "setup", "completion": "completion"}
MODULES = SETTING_UP | LOOKING | TOOLING
COMPUTING = {task.command: task for task in TASKS}
HEADINGS = {
    "Set up": [*SETTING_UP],
    "Compute": [*COMPUTING, "run"],
    "Look at results": [*LOOKING],
    "For editors and shells": [*TOOLING],
}

EXAMPLE = """\b
Example:
  fpp init
  fpp sweep config.yaml
  fpp continue --curve flip
  fpp plot results.h5
"""


class Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return [name for names in HEADINGS.values() for name in names]

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name == "run":
            return run
        if name in COMPUTING:
            return computing_command(COMPUTING[name])
        if name not in MODULES:
            return None
        module = importlib.import_module(f"forcedpp.cli.{MODULES[name]}")
        return getattr(module, "import_" if name == "import" else name)

    def resolve_command(
        self, context: click.Context, arguments: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(context)
        if arguments[0] not in names and not context.resilient_parsing:
            import difflib

            for close in difflib.get_close_matches(arguments[0], names, n=1):
                context.fail(f"No such command {arguments[0]!r}. Did you mean {close!r}?")
        return super().resolve_command(context, arguments)

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(context)))
        for heading, names in HEADINGS.items():
            commands = {name: self.get_command(context, name) for name in names}
            rows = [
                (name.ljust(width), command.get_short_help_str(limit=2 * formatter.width))
                for name, command in commands.items()
                if command is not None
            ]
            with formatter.section(heading):
                formatter.write_dl(rows)


@click.group(cls=Commands, epilog=EXAMPLE, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="forcedpp", message="%(prog)s %(version)s")
def fpp() -> None:
    """Batch bifurcation analysis of periodically forced ODEs and discrete maps."""
