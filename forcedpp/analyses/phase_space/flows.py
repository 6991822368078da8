"""The equilibria of an unforced flow, and the time that stands in for its period."""

import numpy as np

from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.system import System
from forcedpp.model.derivatives import jacobian
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state

# A point that would move less than this share of the region in an interval is an equilibrium.
AT_REST = 1e-5
# Irrational, so that an interval is never a simple fraction of a round period.
_GOLDEN = (5**0.5 - 1) / 2


def natural_interval(system: System, parameters: np.ndarray, region: Region) -> float:
    """Return about the time in which the slowest state crosses the region."""
    return float(_crossing_times(system, parameters, region).max())


def sampling_interval(system: System, parameters: np.ndarray, region: Region) -> float:
    """Return a time between those of the fastest and the slowest state, for following orbits."""
    times = _crossing_times(system, parameters, region)
    return float(np.sqrt(times.min() * times.max()))


def shortest_interval(system: System, parameters: np.ndarray, region: Region) -> float:
    """Return a time over which the map is nearly linear, even at a very unstable equilibrium."""
    return float(_crossing_times(system, parameters, region).min()) / 4


def _crossing_times(system: System, parameters: np.ndarray, region: Region) -> np.ndarray:
    rates = evaluate(system.model.equations, parameters, region.scatter(256))
    speeds = np.median(np.nan_to_num(np.abs(rates) / region.width, posinf=0), axis=0)
    return _GOLDEN / (speeds[speeds > 0] if speeds.any() else np.ones(1))


def at_rest(
    system: System, parameters: np.ndarray, points: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Tell for each point whether the flow stands still there, on the scale of the interval."""
    rates = evaluate(system.model.equations, parameters, points)
    sizes = np.where(system.populations & (points != 0), np.abs(points), scale)
    return (np.abs(rates) * system.interval <= AT_REST * sizes).all(axis=-1)


def jacobians(system: System, parameters: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the Jacobian of the equations at a point, or at each of several."""
    n = system.dimension
    rows = jacobian(system.model.equations, [state(i) for i in range(n)])
    entries = evaluate([entry for row in rows for entry in row], parameters, points)
    return entries.reshape(*entries.shape[:-1], n, n)


def eigenvalues(system: System, parameters: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Return the eigenvalues of an equilibrium, by falling real part."""
    matrix = jacobians(system, parameters, point)
    if not np.isfinite(matrix).all():
        return np.full(system.dimension, np.nan, complex)
    values = np.linalg.eigvals(matrix).astype(complex)
    return values[np.lexsort((-values.imag, -values.real))]
