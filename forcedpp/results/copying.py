"""Copying what a results file holds into its successor, with all that users have added.

HDF5 copies a reference as the address that it had in the old file. netCDF ties each variable to its
dimensions by references, and can't open a file in which one of them dangles. So after the copy
every reference is pointed at the copy of its object.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

DIMENSIONS, USERS = "DIMENSION_LIST", "REFERENCE_LIST"  # of a variable, and of a dimension


def copy_contents(source: h5py.File, target: h5py.File, without: str | None = None) -> None:
    """Copy the file's attributes, and every member but the one named."""
    for name in source.attrs:
        _set(target, name, source.attrs[name], source.attrs.get_id(name).dtype)
    copies = {_address(source.id): "/"}
    for name in source:
        link = source.get(name, getlink=True)
        if name == without:
            continue
        if not isinstance(link, h5py.HardLink):
            target[name] = link
        elif (twin := copies.get(_address(source[name].id))) is not None:
            target[name] = target[twin]
        else:
            target.copy(source[name], name)
            for member in _with_descendants(source[name]):
                copies.setdefault(_address(member.id), member.name)
    references = _References(source, target, copies)
    for path in copies.values():
        references.mend(source[path], target[path])


class _References:
    """`copies` has the path of each copied object, by its address in the source."""

    def __init__(self, source: h5py.File, target: h5py.File, copies: dict[int, str]) -> None:
        self._source, self._target, self._copies = source, target, copies

    def mend(self, original: Any, copy: Any) -> None:
        if isinstance(original, h5py.Dataset) and original.size and _refers(original.dtype):
            copy[...] = self._moved(original[...])
        for name in original.attrs:
            stored = original.attrs.get_id(name)
            if stored.shape is None or not _refers(stored.dtype):
                continue
            value = self._moved(np.asarray(original.attrs[name]))
            del copy.attrs[name]
            # A tie to what is gone is cut. Readers then make up a dimension of the right length.
            if name == USERS and value.dtype.names:
                value = value[[bool(row[0]) for row in value]]
            if value.size and (name != DIMENSIONS or self._are_dimensions(value)):
                _set(copy, name, value, stored.dtype)

    def _moved(self, value: Any) -> Any:
        if isinstance(value, h5py.Reference):
            return self._counterpart(value)
        if not isinstance(value, np.ndarray) or not value.dtype.hasobject:
            return value
        moved = value.copy()
        for field in value.dtype.names or ():
            moved[field] = self._moved(value[field])
        for index in () if value.dtype.names else np.ndindex(value.shape):
            moved[index] = self._moved(value[index])
        return moved

    def _counterpart(self, reference: h5py.Reference) -> h5py.Reference:
        """Return the reference to the copy, or the null reference where there is none."""
        with suppress(KeyError, ValueError, OSError, RuntimeError):
            found = h5py.h5r.dereference(reference, self._source.id) if reference else None
            path = self._copies[_address(found)].encode() if found else None
            if path and isinstance(reference, h5py.RegionReference):
                region = h5py.h5r.get_region(reference, self._source.id)
                return h5py.h5r.create(self._target.id, path, h5py.h5r.DATASET_REGION, region)
            if path:
                return h5py.h5r.create(self._target.id, path, h5py.h5r.OBJECT)
        return type(reference)()

    def _are_dimensions(self, value: np.ndarray) -> bool:
        return all(
            reference and "CLASS" in self._target[reference].attrs
            for references in value.flat
            for reference in np.ravel(references)
        )


def _refers(dtype: np.dtype) -> bool:
    if dtype.names:
        return any(_refers(dtype[field]) for field in dtype.names)
    element = h5py.check_vlen_dtype(dtype.base)
    if isinstance(element, np.dtype):
        return _refers(element)
    return h5py.check_ref_dtype(dtype.base) is not None


def _set(owner: Any, name: str, value: Any, dtype: np.dtype) -> None:
    owner.attrs.create(name, value, dtype=dtype)


def _with_descendants(member: Any) -> Iterator[Any]:
    yield member
    if isinstance(member, h5py.Group):
        names: list[str] = []
        member.visit(names.append)
        yield from (member[name] for name in names)


def _address(identifier: Any) -> int:
    return h5py.h5o.get_info(identifier).addr
