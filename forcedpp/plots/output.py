"""Write pictures to a file, with the renderer that its name asks for."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from forcedpp.errors import InputError, Place, RunError
from forcedpp.plots.canvas import FigureNote
from forcedpp.plots.colours import Colours
from forcedpp.plots.interactive.page import page, plotly_script
from forcedpp.plots.layout import Layout
from forcedpp.plots.picture import Picture, contents_of
from forcedpp.plots.static.writing import FLAWS, METADATA, write_figure

PAGE = "html"


def check_output(path: Path) -> None:
    """Refuse a path that no figure can be written to, before any work is done."""
    if _kind(path) == PAGE:
        plotly_script()
    elif _kind(path) not in METADATA:
        cause = "a figure's name must end in .png, .pdf or .svg, and a page's in .html."
        raise InputError(cause, Place(str(path)))
    if path.is_dir():
        raise InputError("this is a folder, and not a name for the figure.", Place(str(path)))
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    trial = folder / f".{os.urandom(8).hex()}.part"  # `os.access` overlooks Windows's access lists
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        raise InputError(f"cannot write into {folder}.", Place(str(path))) from None


def write(pictures: Sequence[Picture], layout: Layout, path: Path) -> tuple[str, ...]:
    """Write the figure, so that `path` holds either all of it or what it held before.

    Return notes on what did not come out well.
    """
    check_output(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with noting() as notes:
        contents = contents_of(pictures, Colours())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if _kind(path) == PAGE:
                draft.write_bytes(page(contents, layout, path.stem))
            else:
                write_figure(contents, layout, draft, _kind(path))
            os.replace(draft, path)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from error
        finally:
            draft.unlink(missing_ok=True)
    return tuple(dict.fromkeys(notes))


def _kind(path: Path) -> str:
    return path.suffix[1:].lower()


@contextmanager
def noting() -> Iterator[list[str]]:
    """Gather the warnings that a user should see. The list is filled at the end."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FigureNote)
        for words in FLAWS:
            warnings.filterwarnings("always", f".*{words}")
        yield notes
    for warning in caught:
        known = [note for words, note in FLAWS.items() if words in str(warning.message)]
        if warning.category is FigureNote:
            notes.append(str(warning.message))
        elif known or warning.category is UserWarning:  # the rest is meant for programmers
            notes += known or [f"matplotlib says: {warning.message}"]
