"""An entry of `indices`, and an array that is read from a file."""

from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from forcedpp.config.fields import Section

_Classes = int | str | list[str]


class RingEntry(Section):
    """An index whose first class follows its last."""

    ring: _Classes
    """A count, or a list of names."""


class ArrayFile(Section):
    """A vector or matrix in a CSV file."""

    file: str
    """The file, from the folder of the file that names it."""
    column: str | int | None = None
    """For a vector: the heading or number of its column."""
    decimal: Literal["point", "comma"] | None = None
    """The file's decimal sign. It is needed only if the numbers can be read both ways."""
    header: bool | None = None
    """Whether the first row holds headings. It is needed only if those are numbers."""
    labels: bool | None = None
    """Whether the first column holds the rows' labels. It is needed only if those are numbers."""


def _as_read(value: Any) -> Any:
    """`arrays/indices.py` has checked it, since the other keys can't be read without it."""
    return value


IndexEntry = Annotated[Any, PlainValidator(_as_read, json_schema_input_type=_Classes | RingEntry)]
