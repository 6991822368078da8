"""How a matrix lies in the settings: in panels of a few rows, each of them column by column."""

import numpy as np

# So many rows are summed together: enough to hide the latency, and few enough for the registers.
_HEIGHT = 8


def panels(rows: int) -> tuple[int, int]:
    """Return how many panels hold the rows, and their height."""
    return -(-rows // _HEIGHT), min(rows, _HEIGHT)


def in_panels(entries: np.ndarray) -> list[float]:
    count, height = panels(len(entries))
    padded = np.pad(entries, ((0, count * height - len(entries)), (0, 0)))
    return list(padded.reshape(count, height, -1).swapaxes(1, 2).ravel().tolist())
