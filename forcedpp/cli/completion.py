"""`fpp completion`."""

import click


@click.command(epilog='\b\nExample, for ~/.bashrc:\n  eval "$(fpp completion bash)"')
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that lets a shell complete fpp's commands."""
    from click.shell_completion import get_completion_class

    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(completer(context.find_root().command, {}, "fpp", "_FPP_COMPLETE").source())
