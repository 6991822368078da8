"""What the diagrams of cycles and attractors share: the words and the colour of each set."""

from collections.abc import Sequence

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.colours import Colours, Kind, ListedSet
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis, Table

MOST_KEYS = 24  # more attractors than this are drawn, but left out of the legend


def kind_of(period: int, regime: str = "equilibrium") -> Kind:
    return int(period) or str(regime)


def verdict_words(regime: str, period: int) -> str:
    return f"period {period}" if regime == "periodic" else regime


def set_colour(
    colours: Colours,
    analysis: Analysis,
    number: int,
    kind: Kind,
    points: np.ndarray,
    role: str = "sink",
) -> str:
    """Return the colour of a set, from all its points in all the states. Attractors are sinks."""
    system = (analysis.states, tuple(sorted(analysis.parameters.items())))
    source = (analysis.results.path.resolve(), analysis.name)
    is_exact = len(points) == (1 if kind == "equilibrium" else kind)
    return colours.of_set(ListedSet(kind, (system, role), source, number, points, is_exact))


def attractor_colours(colours: Colours, analysis: Analysis) -> np.ndarray:
    """Return the colour of each row of the table `attractors`."""
    if "attractors" not in analysis.tables:
        return np.empty(0, str)
    table = analysis.table("attractors")
    numbers, kinds = table["attractor"], list(map(kind_of, table["period"], table["regime"]))
    if varied := varied_in(analysis):
        ranks = _ranks(numbers, kinds, table.named(varied[0]), table["basin_fraction"])
        pairs = list(zip(kinds, ranks, strict=True))
        for pair in sorted(set(pairs), key=lambda pair: (pair[1], str(pair[0]).zfill(9))):
            colours.of(*pair)  # spare colours must keep clear of all the usual ones
        return np.array([colours.of(*pair) for pair in pairs], str)
    for kind in kinds:
        colours.of(kind)
    members = analysis.table("attractor_points")
    points, owners = points_of(members, analysis.states), members["attractor"]
    sets = zip(numbers, kinds, strict=True)
    given = [set_colour(colours, analysis, n, k, points[owners == n]) for n, k in sets]
    return np.array(given, str)


def _ranks(
    numbers: np.ndarray, kinds: Sequence[Kind], values: np.ndarray, shares: np.ndarray
) -> list[int]:
    """Rank the attractors of each kind along a parameter, so that any two that coexist differ.

    The one with the most starts comes first. One that never meets another needs no rank of its own.
    """
    rows: dict[tuple[int, Kind], list[int]] = {}
    for row, strand in enumerate(zip(numbers.tolist(), kinds, strict=True)):
        rows.setdefault(strand, []).append(row)
    filled: dict[Kind, list[set[float]]] = {}
    ranks = np.zeros(len(numbers), int)
    for (_, kind), own in sorted(rows.items(), key=lambda item: -shares[item[1]].sum()):
        where, lanes = set(values[own]), filled.setdefault(kind, [])
        rank = next((k for k, lane in enumerate(lanes) if lane.isdisjoint(where)), len(lanes))
        if rank == len(lanes):
            lanes.append(set())
        lanes[rank] |= where
        ranks[own] = rank
    return ranks.tolist()


def varied_in(analysis: Analysis) -> tuple[str, ...]:
    """Return the parameters that a census varied, which need not be all of `vary`."""
    return analysis.table("census").user_names


def log_spaced(analysis: Analysis) -> set[str]:
    """Return the states in whose logarithm the starts of a census were even."""
    region = analysis.summary.get("region", {}) if analysis.summary.get("logarithmic") else {}
    return {name for name, (low, _) in region.items() if low > 0}


def kinds_in(table: Table) -> np.ndarray:
    """Return a few words on what each attractor is."""
    if "time_period" in table.own_names:
        return np.where(table["regime"] == "periodic", "limit cycle", table["regime"])
    cycles = np.char.add("period ", table["period"].astype(str))
    return np.where(table["period"] > 0, cycles, table["regime"])


def wanted(numbers: np.ndarray, chosen: Sequence[int] | None) -> np.ndarray:
    for number in chosen or ():
        if number not in numbers:
            count = numbers.max(initial=0)
            raise InputError(f"there is no attractor {number}: the census found {count}")
    return np.isin(numbers, chosen or numbers)
