"""Judge whether a reported row is a cycle with the critical multipliers of its kind."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from scripts.battery.diagram import Row
from scripts.battery.draw import Array
from scripts.battery.equations import value
from scripts.battery.strobe import Strobe

# Of the integrator: about the finest that double precision serves.
TOLERANCE = 1e-13
# A lap at forcedpp's default tolerance shows how errors that arise on the way are amplified.
COARSE_TOLERANCE = 1e-11
# A true row lies this close to a cycle that closes as well: far above any error of integration.
CLOSURE = 1e-6
# A true row's multipliers are this close to critical. An error of 1e-7 in the Jacobian moves a
# double multiplier by a third of it.
MULTIPLIER = 1e-3
# The row at a singular end of a curve, such as a tongue's tip, is a limit that is extrapolated to.
# It need only close as well as a curve is drawn, and such a gap moves multipliers ten times as far.
SINGULAR_CLOSURE, SINGULAR_MULTIPLIER = 1e-3, 1e-2
# The scaled error that integration to 1e-11 leaves in a reported state over a lap.
NOISE = 1e-10
# Noise that grows to this throws an orbit off its cycle, and its multipliers then mean nothing.
ASTRAY = 1e-2
# An orbit that is lost is looked at this often in a period, and as often before that, for how it
# had amplified errors.
GLANCES = 8
# A row is corrected only along directions in which the residual grows faster than the state.
STRETCHED = 1.0
# Enough Newton steps for a correction no longer than CLOSURE.
CORRECTIONS = 3
# The shares of the window by which a row is moved, to see whether a multiplier passes its critical
# value that near. In a window of stability that is narrower still, it takes every value.
OFFSETS = np.concatenate([-np.logspace(-9, -15, 7), [0], np.logspace(-15, -9, 7)])
# A species below this share of its typical size may be a solver's rounding of 0.
TRACE = 1e-8

# The critical multipliers of each kind. A number is a real multiplier, and "pair" is any complex
# pair on the unit circle. A resonance 1:k is the pair at the angle 2π/k.
CRITICAL: dict[str, tuple[int | str, ...]] = {
    "fold": (1,),
    "transcritical": (1,),
    "pitchfork": (1,),
    "cusp": (1,),
    "flip": (-1,),
    "generalized-flip": (-1,),
    "neimark-sacker": ("pair",),
    "chenciner": ("pair",),
    "resonance-1:1": ("1:1",),
    "resonance-1:2": ("1:2",),
    "resonance-1:3": ("1:3",),
    "resonance-1:4": ("1:4",),
    "fold-flip": (1, -1),
    "fold-neimark-sacker": (1, "pair"),
    "flip-neimark-sacker": (-1, "pair"),
    "double-neimark-sacker": ("pair", "pair"),
}


@dataclass(frozen=True)
class Verdict:
    """An outcome is "beyond" if noise in the strobe point could account for all that is wrong."""

    outcome: Literal["true", "false", "beyond"]
    evidence: str


def defect(multipliers: np.ndarray, wanted: tuple[int | str, ...]) -> float:
    """Return how far the multipliers are from holding the wanted ones.

    A pair is judged by its product and sum, which stay smooth where its multipliers meet.
    """
    if not wanted:
        return 0.0
    first, least = wanted[0], np.inf
    for chosen in combinations(range(len(multipliers)), 1 if isinstance(first, int) else 2):
        total, product = multipliers[list(chosen)].sum(), multipliers[list(chosen)].prod()
        if isinstance(first, int):
            own = abs(total - first)
        elif first == "pair":
            own = max(abs(product - 1), abs(total - np.clip(total.real, -2, 2)))
        else:
            own = max(abs(product - 1), abs(total - 2 * np.cos(2 * np.pi / int(first[2:]))))
        least = min(least, max(own, defect(np.delete(multipliers, chosen), wanted[1:])))
    return float(least)


@dataclass(frozen=True)
class Lap:
    """One lap of a supposed cycle: by how much it fails to close, and its multipliers."""

    residual: Array
    jacobian: Array
    multipliers: np.ndarray

    @property
    def gap(self) -> float:
        return float(np.abs(self.residual).max())

    def __str__(self) -> str:
        multipliers = " ".join(f"{multiplier:.6g}" for multiplier in self.multipliers)
        stretch = np.abs(self.jacobian).max()
        return f"gap {self.gap:.1e}, stretch {stretch:.1e}, multipliers {multipliers}"


def lap_from(
    strobe: Strobe, row: Row, state: Array, tolerance: float = TOLERANCE, way: int = 1
) -> Lap | None:
    orbit, jacobian = strobe.linearized(row.place, state, row.period, tolerance, way)
    # A population's error may outgrow the population, and then has no logarithm.
    relative = (orbit[-1] - state) / strobe.sizes(state)
    residual = np.where(strobe.populations, relative, strobe.change(state, orbit[-1]))
    if not np.isfinite(jacobian.sum() + residual.sum()):
        return None
    return Lap(residual, jacobian, np.linalg.eigvals(jacobian))


def corrected(strobe: Strobe, row: Row, state: Array, lap: Lap) -> tuple[Array, Lap]:
    """Take out the error that an unstable cycle amplifies, moving no further than CLOSURE."""
    reported = state
    for _ in range(CORRECTIONS):
        left, stretches, right = np.linalg.svd(lap.jacobian - np.eye(len(state)))
        parts = np.where(stretches > STRETCHED, left.T @ lap.residual / stretches, 0)
        trial = strobe.moved(state, -right.T @ parts)
        if not strobe.distance(reported, trial) < CLOSURE:
            break
        better = lap_from(strobe, row, trial)
        if not better or better.gap >= lap.gap:
            break
        state, lap = trial, better
    return state, lap


def amplified(strobe: Strobe, row: Row, state: Array) -> bool:
    """Say whether an orbit that is lost had amplified noise to ASTRAY before that."""
    for glance in (*0.5 ** np.arange(GLANCES, 0, -1), *range(1, GLANCES * row.period)):
        orbit, jacobian = strobe.linearized(row.place, state, 1, TOLERANCE, glance / GLANCES)
        stretch = np.abs(jacobian * (strobe.sizes(state) / strobe.sizes(orbit[-1]))[:, None]).max()
        if stretch * NOISE > ASTRAY:
            return True
    return False


def passes_beside(strobe: Strobe, row: Row, state: Array, multiplier: int) -> bool:
    """Say whether an orbit that all but closes has a multiplier pass this value within OFFSETS."""
    draw, shift = strobe.draw, multiplier * np.eye(len(state))
    for axis in np.eye(len(row.place)):
        places = draw.place(draw.shares(row.place) + OFFSETS[:, None] * axis)
        laps = [lap_from(strobe, replace(row, place=place), state) for place in places]
        closing = [lap for lap in laps if lap and lap.gap < ASTRAY]
        if len({np.sign(np.linalg.det(lap.jacobian - shift)) for lap in closing}) > 1:
            return True
    return False


def verdict_at(strobe: Strobe, row: Row, state: Array, ends_curve: bool) -> Verdict:
    wanted = CRITICAL[row.kind]
    if not (reported := lap_from(strobe, row, state)):
        # A flow's cycle that repels strongly attracts in the past, with the inverse multipliers.
        # A pulse need have no inverse.
        model = strobe.draw.model
        past = model.kind == "flow" and not model.pulses and lap_from(strobe, row, state, way=-1)
        if past and past.gap < CLOSURE and defect(past.multipliers, wanted) < MULTIPLIER:
            return Verdict("true", f"backwards, {past}")
        return Verdict("beyond" if amplified(strobe, row, state) else "false", "the orbit is lost")
    singular = ends_curve and defect(reported.multipliers, (1,)) < SINGULAR_MULTIPLIER
    closure, near = (SINGULAR_CLOSURE, SINGULAR_MULTIPLIER) if singular else (CLOSURE, MULTIPLIER)
    given, (state, lap) = state, corrected(strobe, row, state, reported)
    for one in (reported, lap):
        if one.gap < closure and defect(one.multipliers, wanted) < near:
            return Verdict("true", str(one))
    # In a very narrow window of stability the correction itself moves the multipliers far.
    if reported.gap < closure and defect(reported.multipliers, wanted) < defect(
        lap.multipliers, wanted
    ):
        state, lap = given, reported
    off, gap_noise, off_noise = defect(lap.multipliers, wanted), 0.0, 0.0
    nudged = [strobe.moved(state, nudge) for nudge in NOISE * np.eye(len(state))]
    others = [lap_from(strobe, row, start) for start in nudged]
    for other in [*others, lap_from(strobe, row, state, COARSE_TOLERANCE)]:
        if not other:
            return Verdict("beyond", str(lap))
        gap_noise += np.abs(other.residual - lap.residual).max()
        off_noise += abs(defect(other.multipliers, wanted) - off)
    astray = lap.gap >= closure and gap_noise > ASTRAY
    excused = lap.gap < closure + gap_noise and off < near + off_noise
    if lap.gap < closure + gap_noise and wanted in ((1,), (-1,)) and not (astray or excused):
        excused = passes_beside(strobe, row, state, int(wanted[0]))
    return Verdict("beyond" if astray or excused else "false", str(lap))


@np.errstate(all="ignore")
def judged(strobe: Strobe, row: Row, ends_curve: bool = False) -> Verdict:
    """Judge a row as it stands, and failing that with traces of species taken as 0."""
    draw = strobe.draw
    if row.kind not in CRITICAL or row.period < 1:
        return Verdict("false", "a smooth map has no bifurcation of this kind and period")
    for name, text in draw.model.conserved.items():
        expected = value(text, draw.parameters(row.place) | row.state)
        if not abs(row.state[name] - expected) < CLOSURE * abs(draw.start[name]):
            return Verdict("false", f"the conserved sum needs {name} = {expected!r}")
    state = np.array([row.state[name] for name in draw.model.states])
    verdict = verdict_at(strobe, row, state, ends_curve)
    traces = [members for members in strobe.rare(state, TRACE) if state[members].any()]
    if verdict.outcome != "true":
        for count in range(1, len(traces) + 1):
            for absent in combinations(traces, count):
                on_face = verdict_at(
                    strobe, row, np.where(np.any(absent, axis=0), 0.0, state), ends_curve
                )
                if on_face.outcome == "true":
                    return on_face
    return verdict
