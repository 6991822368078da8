"""Where the commands that print a file's text put it: on standard output, or with -o in a file."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import click

from forcedpp.cli.streams import use_utf8
from forcedpp.errors import InputError, Place

STANDARD_OUTPUT = "-"

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace a file that exists.")


def output_option(default: str = STANDARD_OUTPUT) -> Callable[[Any], Any]:
    printed = default == STANDARD_OUTPUT
    return click.option(
        "-o",
        "--output",
        default=default,
        type=click.Path(dir_okay=False, readable=False, allow_dash=True),
        show_default=not printed,
        help="The file to write; by default standard output."
        if printed
        else "The file to write, or - for standard output.",
    )


@contextmanager
def text_output(output: str, overwrite: bool) -> Iterator[TextIO]:
    """Open UTF-8 text. A file holds either all of it or what it held before."""
    if output == STANDARD_OUTPUT:
        use_utf8()
        yield sys.stdout
        return
    if not overwrite and os.path.lexists(output):
        cause = "this file exists. Give --overwrite to replace it, or -o to name another."
        raise InputError(cause, Place(output))
    try:
        with _drafted(output) as path, open(path, "w", encoding="utf-8") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write this file: {error.strerror}.", Place(output)) from None


@contextmanager
def _drafted(output: str) -> Iterator[str]:
    """Yield the path of a draft that replaces the output in the end. A device has no draft."""
    if os.path.exists(output):
        if not os.path.isfile(output):
            yield output
            return
        os.close(os.open(output, os.O_WRONLY))  # a rename would pass over a file's protection
    # `realpath` would drop a final slash, and so make a file of what was meant for a folder.
    target = os.path.realpath(output) if os.path.islink(output) else output
    draft = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.part")
    try:
        yield draft
        with suppress(OSError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)
