"""Turning whatever a damaged or foreign file makes HDF5 raise into one clear line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py

from forcedpp.errors import InputError, Place


@contextmanager
def guarded(file: str) -> Iterator[None]:
    try:
        yield
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            "this results file is damaged or cut short. Copy it again, or remove it and run again.",
            Place(file),
        ) from error


def member(group: h5py.Group, name: str) -> Any:
    """Return a member of `group`. One that points into another file counts as damage."""
    if "/" in name or not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise KeyError(name)
    found = group[name]
    if isinstance(found, h5py.Dataset) and (found.is_virtual or found.external):
        raise KeyError(name)
    return found
