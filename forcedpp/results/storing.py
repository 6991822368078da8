"""Storing one table in an HDF5 group, in the form that netCDF readers such as xarray expect."""

import math
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from forcedpp.results.blocks import blocks, chunk_shape
from forcedpp.results.layout import (
    PENDING_CODE,
    REACHED,
    ROW,
    Entry,
    Kind,
    Layout,
    dataset_name,
    distinct,
)
from forcedpp.results.parts import Column, Labels, Rows, Tile, array_of

CHUNK_POINTS = 2**14  # large enough to index cheaply, small enough to read a part quickly
LEAST_CHUNK_ROWS = 2**7  # a table that starts empty may still grow long
NETCDF_DIMENSION = "This is a netCDF dimension but not a netCDF variable."

KINDS: dict[str, Kind] = {"f": "float", "i": "integer", "u": "integer", "b": "boolean"}
KINDS |= dict.fromkeys("UOT", "text")
STORAGE: dict[Kind, tuple[Any, Any]] = {
    "float": (np.float64, np.nan),
    "integer": (np.int64, 0),
    "boolean": (np.int8, 0),
    "label": (np.int32, PENDING_CODE),
    "text": (h5py.string_dtype(), None),
}


class TableStore:
    """A table that is being written. Its first instalment fixes its columns."""

    def __init__(self, group: h5py.Group, first: Rows | Tile) -> None:
        self._group = group
        self.layout = _layout(first, taken=set(group))
        self._datasets: dict[str, h5py.Dataset] = {}
        if isinstance(first, Tile):
            self._create_grid(first)
        else:
            self._create_list(first)
        _attach_dimensions(group, self.layout)

    def write(self, instalment: Rows | Tile) -> None:
        columns = [*instalment.named.values(), *instalment.own.values()]
        fields = self.layout.fields
        if [*instalment.named, *instalment.own] != [entry.name for entry in fields]:
            raise ValueError(f"the columns of {self._group.name} changed between parts")
        values = [_encode(entry, column) for entry, column in zip(fields, columns, strict=True)]
        if len({value.shape for value in values}) != 1:
            shapes = {entry.name: value.shape for entry, value in zip(fields, values, strict=True)}
            raise ValueError(f"the columns of {self._group.name} differ in shape: {shapes}")
        if not values[0].size:
            return
        origin = instalment.origin if isinstance(instalment, Tile) else self._grow(len(values[0]))
        # One selection serves all columns. Indexing each dataset would take longer than its write.
        shape = values[0].shape
        source, target = (
            h5py.h5s.create_simple(shape),
            h5py.h5s.create_simple(tuple(self.layout.shape)),
        )
        target.select_hyperslab(tuple(origin), shape)
        stored = {entry.header: value for entry, value in zip(fields, values, strict=True)}
        if self.layout.masked:
            stored[REACHED] = np.ones(shape, np.int8)
        for header, value in stored.items():
            self._datasets[header].id.write(source, target, value)

    def vacate(self, name: str) -> None:
        """Rename the dataset called `name`, which another table's group needs."""
        entry = next(entry for entry in self.layout.entries if entry.dataset == name)
        entry.dataset = distinct(name, set(self._group))
        self._group.move(name, entry.dataset)
        if entry.axis:
            self._group[entry.dataset].make_scale(entry.dataset)

    def drop_full_mask(self) -> None:
        if self.layout.masked:
            mask = self._datasets[REACHED]
            if all(mask[at].all() for at in blocks(mask.shape)):
                self._detach(mask)
                del self._datasets[REACHED], self._group[REACHED]
                self.layout.masked = False

    def describe(self) -> None:
        """Bring the attributes up to date with the data."""
        self._group.attrs["layout"] = self.layout.to_json()
        for entry in self.layout.entries:
            if entry.labels:
                attrs = self._datasets[entry.header].attrs
                attrs["flag_values"] = np.arange(len(entry.labels), dtype=np.int32)
                words = ("_".join(label.split()) or "none" for label in entry.labels)
                attrs["flag_meanings"] = " ".join(words)

    def remove(self) -> None:
        for dataset in self._datasets.values():
            del self._group[dataset.name]
        self._datasets.clear()

    def _create_grid(self, first: Tile) -> None:
        shape = tuple(self.layout.shape)
        coordinates = [*first.own_axes.values(), *first.axes.values()]
        for axis, column in zip(self.layout.axes, coordinates, strict=True):
            words = np.array(column.names)[column.codes] if isinstance(column, Labels) else column
            values = _encode(axis, words)
            chunks = chunk_shape(values.shape, (1,), CHUNK_POINTS)
            self._create(axis.header, axis.dataset, axis.kind, values.shape, chunks)[:] = values
        chunks = chunk_shape(shape, _shape(first), CHUNK_POINTS)
        for entry in self.layout.fields:
            self._create(entry.header, entry.dataset, entry.kind, shape, chunks)
        self._create(REACHED, REACHED, "boolean", shape, chunks)

    def _create_list(self, first: Rows) -> None:
        (count,) = _shape(first)
        chunks = (min(max(count, LEAST_CHUNK_ROWS), CHUNK_POINTS),)
        for entry in self.layout.fields:
            self._create(entry.header, entry.dataset, entry.kind, (0,), chunks)
        self._create(ROW, ROW, "float", (0,), chunks)

    def _create(
        self, header: str, name: str, kind: Kind, shape: tuple[int, ...], chunks: tuple[int, ...]
    ) -> h5py.Dataset:
        dtype, fill = STORAGE[kind]
        dataset = self._datasets[header] = self._group.create_dataset(
            name,
            shape,
            dtype,
            chunks=chunks,
            maxshape=tuple(length or None for length in shape),
            fillvalue=fill,
            fletcher32=kind != "text",
        )
        if kind == "boolean":
            dataset.attrs["dtype"] = "bool"
        return dataset

    def _grow(self, count: int) -> tuple[int]:
        (first,) = self.layout.shape
        self.layout.shape = [first + count]
        for dataset in self._datasets.values():
            dataset.resize(self.layout.shape)
        return (first,)

    def _detach(self, dataset: h5py.Dataset) -> None:
        for dimension, axis in zip(dataset.dims, self.layout.axes, strict=True):
            dimension.detach_scale(self._datasets[axis.header])


def _attach_dimensions(group: h5py.Group, layout: Layout) -> None:
    names = [axis.dataset for axis in layout.axes] or [ROW]
    scales = [group[name] for name in names]
    for name, scale in zip(names, scales, strict=True):
        scale.make_scale(name if layout.axes else NETCDF_DIMENSION)
    for name in [entry.dataset for entry in layout.fields] + [REACHED] * layout.masked:
        for dimension, scale in zip(group[name].dims, scales, strict=True):
            dimension.attach_scale(scale)


def stored_bytes(instalment: Rows | Tile) -> int:
    columns = [*instalment.named.values(), *instalment.own.values()]
    widths = [np.dtype(STORAGE[_kind(column)][0]).itemsize for column in columns]
    return sum(widths) * math.prod(_shape(instalment))


def _layout(first: Rows | Tile, taken: set[str]) -> Layout:
    sources: list[tuple[Mapping[str, Column], bool, bool]] = []
    if isinstance(first, Tile):
        sources += [(first.own_axes, True, True), (first.axes, False, True)]
    sources += [(first.named, False, False), (first.own, True, False)]
    reserved = REACHED if isinstance(first, Tile) else ROW
    headers = {reserved} | {name for columns, own, _ in sources if own for name in columns}
    given = {name for columns, _, _ in sources for name in columns}
    entries, shape = [], []
    for columns, own, axis in sources:
        for name, column in columns.items():
            header = distinct(name, headers | given) if name in headers and not own else name
            dataset = dataset_name(header)
            if dataset in taken or dataset != header:
                dataset = distinct(dataset, taken | headers | given)
            headers.add(header)
            taken.add(dataset)
            kind = "text" if axis and isinstance(column, Labels) else _kind(column)
            entries.append(Entry(name, own, axis, kind, header, dataset))
            if axis:
                shape.append(len(array_of(column)))
    return Layout(shape or [0], entries, masked=isinstance(first, Tile))


def _shape(instalment: Rows | Tile) -> tuple[int, ...]:
    column = next(iter({**instalment.named, **instalment.own}.values()))
    return np.shape(array_of(column))


def _kind(column: Column) -> Kind:
    return "label" if isinstance(column, Labels) else KINDS[np.asarray(column).dtype.kind]


def _encode(entry: Entry, column: Column) -> np.ndarray:
    """Return a column as it is stored. Labels that the table has not met yet join its list."""
    if isinstance(column, Labels):
        codes = {label: code for code, label in enumerate(entry.labels)}
        own_codes = [codes.setdefault(label, len(codes)) for label in column.names]
        entry.labels = list(codes)
        values = np.array(own_codes, np.int32)[np.asarray(column.codes, np.intp)]
    else:
        values = np.asarray(column)
    kind = _kind(column)
    if values.size and kind != entry.kind and (kind, entry.kind) != ("integer", "float"):
        raise TypeError(f"the column {entry.name} changed from {entry.kind} to {kind}")
    return np.ascontiguousarray(values, STORAGE[entry.kind][0])
