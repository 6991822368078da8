"""One stored table, read a column at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from forcedpp.results.additions import later_column
from forcedpp.results.arrays import condensed, members, parts_of
from forcedpp.results.blocks import BLOCK_POINTS, blocks
from forcedpp.results.damage import guarded, member
from forcedpp.results.layout import PENDING_CODE, REACHED, ROW, Entry, Layout
from forcedpp.results.parts import PENDING, Labels

if TYPE_CHECKING:
    import pandas
    import xarray

    from forcedpp.results.reading import Analysis

At = int | slice | tuple[int | slice, ...]


class Table:
    """A list of rows, or a grid. Every column, a grid's axes too, reads in the table's `shape`.

    `at` picks a part, as integers and slices (with steps) for the leading dimensions. Only that
    part is read from the file.
    """

    def __init__(self, name: str, group: h5py.Group, analysis: "Analysis") -> None:
        self.name = name
        self._group = group
        self.analysis = analysis  # which keeps the file open
        self._file = analysis.results.name
        self._datasets: dict[str, h5py.Dataset] = {}
        with guarded(self._file):
            self._layout = Layout.from_json(group.attrs["layout"])
        self.shape = tuple(self._layout.shape)
        self._entries = sorted(self._layout.entries, key=lambda entry: entry.own)
        self._by_header = {entry.header: entry for entry in self._entries}

    @property
    def columns(self) -> tuple[str, ...]:
        """The headers. A user's name that equals one of the table's own ends in an underscore."""
        return tuple(entry.header for entry in self._entries)

    @property
    def own_names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self._entries if entry.own)

    @property
    def user_names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self._entries if not entry.own)

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(entry.header for entry in self._layout.axes) or (ROW,)

    @property
    def axes(self) -> dict[str, np.ndarray]:
        """The coordinates along the last dimensions of a grid, under the user's names."""
        return {axis.name: self._stored(axis) for axis in self._layout.axes if not axis.own}

    @property
    def own_axes(self) -> dict[str, np.ndarray]:
        """The coordinates along the first dimensions of a grid, such as `direction`."""
        return {axis.name: self._stored(axis) for axis in self._layout.axes if axis.own}

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __contains__(self, header: object) -> bool:
        return header in self.columns

    def __repr__(self) -> str:
        size = " x ".join(map(str, self.shape))
        return f"<Table {self.name}, {size}: {', '.join(condensed(self.columns))}>"

    def __getitem__(self, header: str) -> np.ndarray:
        return self.read(header)

    def read(self, header: str, at: At = ()) -> np.ndarray:
        """Return the column with this header; the table's own columns keep their names.

        An array's name, such as I or I_mean, gives its elements along further, last dimensions.
        """
        if header in self._by_header or not (headers := self.members(header)):
            return self._values(self._entry(header), at)
        columns = np.stack([self._values(self._entry(each), at) for each in headers], axis=-1)
        subscripts = zip(*(parts_of(each)[1] for each in headers), strict=True)
        sizes = [size for labels in subscripts if (size := len(set(labels))) > 1]
        fits = math.prod(sizes) == len(headers)  # as a diagonal does not
        return columns.reshape(*columns.shape[:-1], *(sizes if fits else [len(headers)]))

    def members(self, name: str) -> list[str]:
        """Return the headers that a name stands for, such as those of an array's elements."""
        return members(name, self.columns, self.analysis.indices)

    def named(self, name: str, at: At = ()) -> np.ndarray:
        """Return the column of a user's parameter or state, whatever its header is."""
        for entry in reversed(self._entries):
            if entry.name == name and not entry.own:
                return self._values(entry, at)
        raise KeyError(f"the table {self.name} has no parameter or state {name!r}")

    def codes(self, header: str, at: At = ()) -> Labels:
        """Return a column of words as codes, which is far smaller and quicker to compare."""
        entry = self._entry(header)
        if entry.kind != "label":
            words = self._values(entry, at)
            found, codes = np.unique(words, return_inverse=True)
            return Labels(codes.reshape(words.shape), tuple(map(str, found)))
        codes, names = self._stored(entry, at), tuple(entry.labels)
        if not self._layout.masked:
            return Labels(codes, names)
        return Labels(np.where(codes == PENDING_CODE, len(names), codes), (*names, PENDING))

    def reached(self, at: At = ()) -> np.ndarray:
        """Return where the table has values: everywhere, but in the grid of an unfinished run."""
        if not self._layout.masked:
            return np.broadcast_to(True, self.shape)[at]
        with guarded(self._file):
            return np.asarray(self._dataset(REACHED)[at], dtype=bool)

    def blocks(self, size: int = BLOCK_POINTS) -> Iterator[tuple[slice, ...]]:
        """Yield values for `at` that cover the table in order, at most `size` points each."""
        return blocks(self.shape, size)

    def rows(self, at: At = (), headers: Sequence[str] = ()) -> dict[str, np.ndarray]:
        """Return these columns, or all, as flat arrays, without the points not reached yet."""
        reached = self.reached(at)
        entries = map(self._entry, headers or self.columns)
        return {entry.header: self._values(entry, at)[reached] for entry in entries}

    def to_xarray(self) -> "xarray.Dataset":
        """Return the table with named dimensions, and its labels as words. Needs xarray."""
        import xarray

        layout = self._layout
        dimensions = tuple(axis.dataset for axis in layout.axes) or (ROW,)
        return xarray.Dataset(
            {entry.dataset: (dimensions, self._values(entry, ())) for entry in layout.fields},
            {axis.dataset: self._stored(axis) for axis in layout.axes},
        )

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the rows that `fpp export` prints. Needs pandas."""
        import pandas

        return pandas.DataFrame(self.rows())

    def _entry(self, header: str) -> Entry:
        if header in self._by_header:
            return self._by_header[header]
        lack = f"the table {self.name} has {', '.join(condensed(self.columns))}, but no {header!r}"
        raise KeyError(later_column(self, header) or lack)

    def _values(self, entry: Entry, at: At) -> np.ndarray:
        if entry.axis:
            along = [-1 if axis is entry else 1 for axis in self._layout.axes]
            with guarded(self._file):
                spread = np.broadcast_to(self._coordinates(entry, at).reshape(along), self.shape)
            return spread[at]
        if entry.kind == "label":
            labels = self.codes(entry.header, at)
            with guarded(self._file):
                return np.asarray(np.array(labels.names, dtype=str)[labels.codes])
        return self._stored(entry, at)

    def _coordinates(self, axis: Entry, at: At) -> np.ndarray:
        """Return an axis of which only the part under `at` is read, since it may be very long."""
        dimension = self._layout.axes.index(axis)
        index = at if isinstance(at, tuple) else (at,)
        if axis.kind == "text" or dimension >= len(index):
            return self._stored(axis)
        part = self._stored(axis, index[dimension])
        whole = np.empty(self.shape[dimension], part.dtype)
        whole[index[dimension]] = part
        return whole

    def _stored(self, entry: Entry, at: At = ()) -> np.ndarray:
        if not self._group:
            raise ValueError(f"{self._file} is closed")
        with guarded(self._file):
            dataset = self._dataset(entry.dataset)
            if entry.kind == "text":
                return np.asarray(dataset.asstr()[at], dtype=str)
            return np.asarray(dataset[at], dtype=bool if entry.kind == "boolean" else None)

    def _dataset(self, name: str) -> Any:
        """Return a dataset, kept open so that its cache of chunks serves the next block."""
        if name not in self._datasets:
            self._datasets[name] = member(self._group, name)
        return self._datasets[name]
