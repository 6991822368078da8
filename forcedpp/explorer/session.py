"""One results file as the explorer serves it: its page, and the answer to each request."""

import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import cast

import numpy as np

from forcedpp.config.loading import load
from forcedpp.config.sections.attractors import AttractorsSection
from forcedpp.errors import InputError, Place
from forcedpp.explorer.commands import CommandLines
from forcedpp.explorer.fields import Fields, Interval, bad
from forcedpp.explorer.leads import leads_at
from forcedpp.explorer.questions import Click, Refusal, Settings, WindowSweep
from forcedpp.explorer.sites import Site, with_members
from forcedpp.explorer.worker import Worker
from forcedpp.model.elements import family_of
from forcedpp.plots.canvas import MOST_CELLS
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Cells, Readings
from forcedpp.plots.diagram import usual_states
from forcedpp.plots.drawing import pictures_of
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.interactive.page import Served, page
from forcedpp.plots.options import Frame
from forcedpp.plots.output import noting
from forcedpp.plots.picture import contents_of
from forcedpp.results.layout import command_of
from forcedpp.results.parts import Labels
from forcedpp.results.reading import Analysis, Results
from forcedpp.tasks.staleness import typed_config

WEB = Path(__file__).parent / "web"
SCRIPTS = tuple(WEB / f"{name}.js" for name in ("asking", "inspector", "resweep", "explorer"))

# A quick census. Its starts fill a few packs of a kernel, and those that have not arrived after so
# many further periods are reported as undecided.
STARTS, EXTEND = 32, {"flow": 1000, "map": 8000}
FROM_THE_USERS_CENSUS = ("transient", "region", "spacing", "seed", "interval")
MOST_POINTS = 1_500_000  # of a window: a large screen's
MOST_SAMPLES = 5_000_000  # of a window's orbit diagram


class Session:
    """`folder` is for the workers' files, and `quote` makes a word one argument of a command."""

    def __init__(self, results: Results, folder: Path, quote: Callable[[str], str]) -> None:
        _check_models(results)
        pictures, layout = pictures_of(results, None, {})
        pictures, self._colours = with_members(pictures), Colours()
        with noting() as self.notes:
            contents = contents_of(pictures, self._colours)
        self.sites = list(map(Site.of, pictures, contents))
        self._commands = CommandLines(results, quote)
        self._clicks, self._sweeps = Worker(folder / "clicks"), Worker(folder / "sweeps")
        sites = [
            site
            and {
                "ranges": site.ranges,
                "states": site.analysis.states,
                "usualAxes": _usual_axes(site.analysis),
                "outputs": list(site.analysis.outputs),
                "isSwept": site.is_swept,
                "command": self._commands.of_picture(site.picture, len(pictures) == 1),
            }
            for site in self.sites
        ]
        data = {"sites": sites, "mostAlongAnAxis": MOST_CELLS, "mostPoints": MOST_POINTS}
        served = Served(SCRIPTS, [WEB / "explorer.css"], data)
        title = typed_config(pictures[0].layers[0].analysis.config).get("title")
        self.page = page(contents, layout, str(title or results.path.name), served)

    def point(self, body: bytes) -> Json:
        """Answer a click: with `census` 0 by a first look, and with 1 by a census."""
        fields = Fields(body, ("picture", "place", "states", "census"))
        site = self._site(fields)
        place, count = fields.numbers("place", site.ranges), len(site.analysis.variables)
        fewest = min(len(site.analysis.states), 2)
        states = fields.wholes("states", range(fewest, min(count, 3) + 1), 0, count - 1)
        if len(set(states)) < len(states):
            raise bad("the states on the axes must differ")
        answer = self._clicks.ask(self.click(site, place, states, bool(fields.index("census", 2))))
        return answer.shown | {"commands": self._commands.of_runs(answer.runs, "point")}

    def sweep(self, body: bytes) -> Json:
        """Go on with the sweep of a window, from `low` to `high` on the picture's two axes."""
        fields = Fields(body, ("picture", "low", "high", "points"))
        site = self._site(fields)
        if not site.is_swept:
            raise bad("this picture is not of a sweep")
        least = sys.float_info.min if site.content.axes[1].logarithmic else -sys.float_info.max
        ranges = (*site.ranges, (least, sys.float_info.max))[:2]
        windows = list(zip(*(fields.numbers(end, ranges) for end in ("low", "high")), strict=True))
        points = fields.wholes("points", [len(site.names)], 2, MOST_CELLS)
        answer = self._sweeps.ask(self.window(site, windows, points))
        return answer.shown | {"commands": self._commands.of_runs(answer.runs, "window")}

    def click(
        self, site: Site, place: Sequence[float], states: tuple[int, ...], is_census: bool
    ) -> Click:
        settings = site.settings_at(place) | {"attractors": self._census(site)}
        leads, swept = leads_at(site, place, self._colours)
        section = site.analysis.settings.get("sweep", {}).get("section")
        return Click(settings, leads, swept, section, states, self._colours, is_census)

    def window(self, site: Site, windows: Sequence[Interval], points: Sequence[int]) -> WindowSweep:
        if not all(low < high for low, high in windows):
            raise bad("low must be less than high")
        if np.prod(points) > MOST_POINTS:
            raise bad(f"a window may have {MOST_POINTS:,} points")
        if len(points) == 1 and points[0] * self._samples_a_point(site) > MOST_SAMPLES:
            raise bad(f"a window may have {MOST_SAMPLES:,} samples")
        log = [name for name, axis in zip("xy", site.content.axes, strict=True) if axis.logarithmic]
        frame = Frame.model_validate({"xlim": windows[0], "ylim": windows[1], "log": log})
        diagram = site.layer.diagram
        if diagram.name == "chart":  # the periods that have a colour of their own must keep it
            named = [key.split()[1] for key in site.content.keys if key.startswith("period ")]
            diagram = diagram.model_copy(update={"periods": tuple(map(int, named))})
        return WindowSweep(site.sweep_over(windows, points), diagram, frame, self._colours)

    def warm(self) -> None:
        """Have the workers load the kernels that clicks and sweeps will need, in the background."""
        exercises: list[tuple[Worker, Click | WindowSweep]] = []
        for site in filter(None, self.sites):
            states = _usual_axes(site.analysis)
            for place, is_census in product(_samples_of(site), (False, True)):
                exercises.append((self._clicks, self.click(site, place, states, is_census)))
        for site in (site for site in self.sites if site and site.is_swept):
            windows, points = [*site.ranges, (1.0, 2.0)][:2], [2] * len(site.names)
            with suppress(Refusal):
                exercises.append((self._sweeps, self.window(site, windows, points)))

        def go_through() -> None:
            for worker, question in exercises:
                worker.warm(question)

        threading.Thread(target=go_through, daemon=True).start()

    def close(self) -> None:
        self._clicks.close()
        self._sweeps.close()

    def _site(self, fields: Fields) -> Site:
        site = self.sites[fields.index("picture", len(self.sites))]
        if site is None:
            raise bad("this picture can't be clicked")
        return site

    def _census(self, site: Site) -> Settings:
        """Return the section of a quick census, which looks where the user's own census does."""
        found = self._commands.found["attractors"]
        is_ours = _families(found["model"]["equations"]) == _families(site.analysis.states)
        usual = AttractorsSection.model_validate({}).model_dump(mode="json")
        theirs = found["attractors"] if is_ours else usual
        kept = {key: theirs[key] for key in FROM_THE_USERS_CENSUS if theirs[key] != usual[key]}
        quick = {"starts": STARTS, "extend": EXTEND[site.analysis.kind]}
        return quick | {"vary": False, "basins": False} | kept

    @staticmethod
    def _samples_a_point(site: Site) -> float:
        stored = site.analysis
        return len(stored.table("samples")) / len(stored.table("sweep").axes[site.names[0]])


def _families(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(map(family_of, names)))


def _usual_axes(analysis: Analysis) -> tuple[int, ...]:
    """Return the numbers of the states that a click shows until the user chooses others."""
    return tuple(map(analysis.states.index, usual_states(analysis, 2, 2)))


def _check_models(results: Results) -> None:
    for name in results:
        try:
            load(results[name].settings)
        except InputError as error:
            cause = f"the model of {command_of(name)} can't be rebuilt from this file"
            reason = " ".join(error.cause.split())
            raise InputError(f"{cause}: {reason}", Place(results.name)) from None


def _samples_of(site: Site) -> list[tuple[float, ...]]:
    """Return a place of each regime that a sweep has, since each needs other kernels."""
    for element in site.content.elements:
        if site.is_swept and isinstance(element, Cells | Readings) and element.facts:
            regimes = cast(Labels, element.facts()["regime"]).codes
            grids = (element.x, element.y) if isinstance(element, Cells) else (element.values,)
            firsts = np.unravel_index(np.unique(regimes, return_index=True)[1], regimes.shape)
            places = np.column_stack([grid[at] for grid, at in zip(grids, firsts, strict=True)])
            return list(map(tuple, places.tolist()))
    return [tuple((low + high) / 2 for low, high in site.ranges)]
