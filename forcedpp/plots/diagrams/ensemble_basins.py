"""The words and the colour of each basin that an ensemble's runs were followed through."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagrams.limit_sets import attractor_colours, kinds_in
from forcedpp.plots.diagrams.run_samples import is_forced
from forcedpp.results.reading import Analysis
from forcedpp.results.seeds import new_seeds

ATTRACTOR = "attractor"
OTHER_FATES = {"diverged": palette.ESCAPE, "undecided": palette.FATES["undecided"]}


@dataclass(frozen=True)
class Basin:
    """An attractor has its number in the census, and any other fate has 0."""

    number: int
    fate: str
    words: str
    colour: str

    def among(self, numbers: np.ndarray, fates: np.ndarray | str) -> np.ndarray:
        return np.asarray((numbers == self.number) & (fates == self.fate))


def basins_in(canvas: Canvas, analysis: Analysis) -> list[Basin]:
    """An attractor looks as in the pictures of its census, if it is the same at every point."""
    table, known = analysis.table("residence"), _in_census(canvas, analysis)
    numbers, periods, found = table["attractor"], table["period"], list[Basin]()
    has_periods = is_forced(analysis) or analysis.kind == "map"
    for number in np.unique(numbers[numbers > 0]).tolist():
        own = np.unique(periods[numbers == number]).tolist()
        looks = {(words, colour) for period, words, colour in known.get(number, ())}
        is_same = not has_periods or {each[0] for each in known.get(number, ())} == set(own)
        if len(looks) == 1 and is_same:
            ((words, colour),) = looks
        elif has_periods and len(own) == 1 and own[0]:
            words = f"period {own[0]}"
            colour = canvas.colours.of(own[0], sum(each.words == words for each in found))
        else:
            words, colour = f"attractor {number}", canvas.plain(number - 1)
        if colour in [each.colour for each in found]:
            colour = canvas.plain(number - 1)
        found.append(Basin(number, ATTRACTOR, words, colour))
    every = [each.words for each in found]
    return [
        replace(each, words=f"{each.number}: {each.words}") if every.count(each.words) > 1 else each
        for each in found
    ] + [Basin(0, fate, fate, colour) for fate, colour in OTHER_FATES.items()]


def _in_census(canvas: Canvas, analysis: Analysis) -> dict[int, set[tuple[int, str, str]]]:
    """Return the periods, words and colours of each number, unless the census has changed since."""
    results, known = analysis.results, dict[int, set[tuple[int, str, str]]]()
    if "attractors" not in results or "attractors" not in (census := results["attractors"]).tables:
        return known
    seeder = (analysis.seeders or {}).get("attractors")
    if seeder is None or seeder.settings != census.settings or new_seeds(analysis):
        return known
    table, colours = census.table("attractors"), attractor_colours(canvas.colours, census)
    columns = (table["attractor"], table["period"], kinds_in(table), colours)
    for number, period, words, colour in zip(*(each.tolist() for each in columns), strict=True):
        known.setdefault(number, set()).add((period, words, colour))
    return known
