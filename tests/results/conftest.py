import pytest

from forcedpp.results.layout import Progress, Range
from forcedpp.results.reading import Results
from forcedpp.results.writing import Provenance, Writer


@pytest.fixture
def stored(tmp_path):
    """Write parts as one analysis into a new file, and return that file opened."""
    paths = (tmp_path / f"{number}.h5" for number in range(100))

    def write(*parts, name="sweep", complete=True, earlier=None):
        axes = [Range("r", "parameter", 0.0, 1.0, False)]
        provenance = Provenance(name, {}, "typed", "map", ["x"], {"r": 0.5}, axes, {})
        path = next(paths)
        writer = Writer(path, provenance, "00", earlier)
        try:
            for part in parts:
                writer.write(part)
            writer.finish(Progress("orbits", 1, 4), complete)
        finally:
            writer.close()
        return Results(path)

    return write
