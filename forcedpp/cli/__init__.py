"""The `fpp` command. Its modules import little but click until a command runs."""

import os
import sys
from collections.abc import Sequence

import click

from forcedpp.cli.group import fpp
from forcedpp.cli.process import StopRequest, exit_at_once, own_process
from forcedpp.errors import InputError, RunError

DONE, FAILED, BAD_INPUT = 0, 1, 2
TRACEBACK_VARIABLE = "FORCEDPP_TRACEBACK"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status; with no `arguments`, as the whole process."""
    if arguments is not None:
        return _run(arguments)
    with own_process():
        if status := _run(None):
            exit_at_once(status)
    return DONE


def _run(arguments: Sequence[str] | None) -> int:
    try:
        status = fpp.main(arguments, prog_name="fpp", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except RunError as error:
        return _fail(f"fpp: {error}", FAILED)
    except (StopRequest, click.Abort):
        return _fail(StopRequest.message, FAILED)
    except BrokenPipeError:
        return FAILED  # the reader has what it wanted, as `head` does
    except MemoryError:
        return _fail("fpp: out of memory. Ask for less, or use fewer processes with -j.", FAILED)
    except Exception as error:
        if arguments is not None or os.environ.get(TRACEBACK_VARIABLE):
            raise
        return _fail(_unforeseen(error), FAILED)
    return status if isinstance(status, int) else DONE


def _unforeseen(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"fpp: {error if error.filename or not error.strerror else error.strerror}"
    return (
        f"fpp: internal error, {type(error).__name__}: {error}\n"
        f"Set {TRACEBACK_VARIABLE}=1 to see where it arose."
    )


def _fail(message: str, status: int) -> int:
    click.echo(message, err=True)
    return status
