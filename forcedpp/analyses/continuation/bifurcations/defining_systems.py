"""One small class for each kind of curve: its defining system, and what can happen along it."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import unit
from forcedpp.analyses.continuation.arclength.zero_problem import Newton, Resolution
from forcedpp.analyses.continuation.bifurcations import conditions, normal_forms
from forcedpp.analyses.continuation.bifurcations.conditions import Conditions
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised
from forcedpp.analyses.continuation.bifurcations.newton import ShootingNewton
from forcedpp.analyses.continuation.bifurcations.normal_forms import Coefficient, Expansion
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting

# A flow's cycle is costly if it is allowed more integrator steps than this.
_COSTLY_STEPS = 3000


class Branch:
    """Cycles with no further condition. Every other kind adds conditions to these equations.

    `events` names the point at which each test function vanishes: `plus`, `minus` and `circle`
    watch the multipliers that are not critical already, and `coefficient` the normal form.
    A critical multiplier with a `multiplicity` above 1 has none.
    """

    kind = Kind.BRANCH
    condition_count = 0  # each but the first brings an unknown beyond the states and the place
    is_unfolded = False  # by the last unknown, which adds the left border to the equations
    has_multiplier = False  # its only condition is on a real multiplier
    events: Mapping[str, Kind] = {
        "plus": Kind.FOLD,
        "turn": Kind.PITCHFORK,
        "minus": Kind.FLIP,
        "circle": Kind.NEIMARK_SACKER,
    }
    equilibrium_events: Mapping[str, Kind] = {
        "plus": Kind.FOLD,
        "turn": Kind.PITCHFORK,
        "circle": Kind.HOPF,
    }
    # Where the last unknown ends the curve: its value there, and the kind of that point.
    lowest: ClassVar[tuple[float, Kind] | None] = None
    highest: ClassVar[tuple[float, Kind] | None] = None

    def __init__(self, shooting: Shooting, switch: int = 0, multiplicity: int = 1) -> None:
        self.shooting, self.switch, self.multiplicity = shooting, switch, multiplicity
        if shooting.period == 0:
            self.events = self.equilibrium_events

    def on(self, shooting: Shooting) -> "Branch":
        return type(self)(shooting, self.switch, self.multiplicity)

    def holding(self, sides: np.ndarray | None) -> "Branch":
        return self.on(self.shooting.holding(sides))

    @property
    def place(self) -> slice:
        return self.shooting.place

    @cached_property
    def resolution(self) -> Resolution:
        study, accuracy = self.shooting.study, self.shooting.system.accuracy
        steps = self.shooting.period * (self.shooting.system.most_steps or 0) * (not study.steps)
        is_branch = self.kind == Kind.BRANCH
        return Resolution(
            study.limits.step, accuracy, study.rough, is_branch, steps > _COSTLY_STEPS
        )

    def chart(self, values: np.ndarray) -> Chart:
        return self.shooting.chart(values)

    def newton(self, is_far: bool) -> Newton:
        return ShootingNewton(self, is_far=is_far)

    def borders(self, local: Linearised) -> np.ndarray:
        critical = self.critical(local.values)
        if not critical.size:
            return critical
        return conditions.borders_for(local, critical[:, 0], self.multiplicity)

    def critical(self, values: np.ndarray) -> np.ndarray:
        """Return the multipliers that the conditions prescribe, (B, how many), each once."""
        return np.empty((len(values), 0))

    def conditions(
        self, local: Linearised, borders: np.ndarray, guiding: bool
    ) -> Conditions | None:
        return None

    def coefficient(self, map_: Expansion) -> Coefficient | None:
        return None

    def angles(self, values: np.ndarray) -> np.ndarray:
        return np.full(len(values), np.nan)

    def tests(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the test functions that only this kind has."""
        return {}


class RealMultiplier(Branch):
    condition_count = 1
    has_multiplier = True
    multiplier = 1.0

    def critical(self, values: np.ndarray) -> np.ndarray:
        return np.full((len(values), 1), self.multiplier)

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        return conditions.real_multiplier(local, self.multiplier, borders, guiding)

    def coefficient(self, map_: Expansion) -> Coefficient | None:
        return normal_forms.quadratic(map_, *map_.eigenvectors(1.0))


class Fold(RealMultiplier):
    kind = Kind.FOLD
    events = {
        "plus": Kind.RESONANCE_1,
        "minus": Kind.FOLD_FLIP,
        "circle": Kind.FOLD_NEIMARK_SACKER,
        "coefficient": Kind.CUSP,
    }
    equilibrium_events = {
        "plus": Kind.BOGDANOV_TAKENS,
        "circle": Kind.FOLD_HOPF,
        "coefficient": Kind.CUSP,
    }


class TongueLine(RealMultiplier):
    """A line along a resonance tongue, on which the cycle keeps its phase.

    Where the tongue is thin, every phase has a multiplier of 1 to within the noise, and the fold's
    own condition says nothing. This system is regular there, right up to the tip.
    """

    kind = Kind.FOLD
    has_multiplier = False
    events = {"minus": Kind.FOLD_FLIP, "circle": Kind.FOLD_NEIMARK_SACKER}

    def __init__(
        self, shooting: Shooting, anchor: np.ndarray, phase: np.ndarray, widest: float | None = None
    ) -> None:
        """`phase` is the way that the nodes of the `anchor` move with the cycle's phase.

        A line that goes on from an edge ends where the multiplier swings by more than `widest`.
        """
        super().__init__(shooting)
        stretch = shooting.chart(anchor[None]).stretch(anchor)[: shooting.size]
        self.anchor, self.phase, self.widest = anchor, phase, widest
        self.weights = unit(phase / stretch) / stretch

    def on(self, shooting: Shooting) -> "TongueLine":
        return TongueLine(shooting, self.anchor, self.phase, self.widest)

    def borders(self, local: Linearised) -> np.ndarray:
        return np.empty((len(local.values), 0))

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        size, values = self.shooting.size, local.values
        gradients = self.weights * local.chart.stretch(values)[:, :size]
        moved = (values - self.anchor)[:, :size] @ self.weights
        return Conditions(moved[:, None], gradients[:, None])

    def coefficient(self, map_: Expansion) -> None:
        return None


class Flip(RealMultiplier):
    kind = Kind.FLIP
    multiplier = -1.0
    events = {
        "plus": Kind.FOLD_FLIP,
        "minus": Kind.RESONANCE_2,
        "circle": Kind.FLIP_NEIMARK_SACKER,
        "coefficient": Kind.GENERALIZED_FLIP,
    }

    def coefficient(self, map_: Expansion) -> Coefficient:
        return normal_forms.flip(map_, *map_.eigenvectors(-1.0))


class Transcritical(RealMultiplier):
    """Two sheets of cycles cross. The last unknown unfolds the crossing, and stays at zero."""

    kind = Kind.TRANSCRITICAL
    condition_count = 2
    is_unfolded = True
    has_multiplier = False
    events = {"minus": Kind.FOLD_FLIP, "circle": Kind.FOLD_NEIMARK_SACKER}
    equilibrium_events = {"circle": Kind.FOLD_HOPF}

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        return conditions.branching(local, borders)


class Pitchfork(Transcritical):
    kind = Kind.PITCHFORK

    def coefficient(self, map_: Expansion) -> Coefficient:
        return normal_forms.cubic(map_, *map_.eigenvectors(1.0))


class NeimarkSacker(Branch):
    """Multipliers exp(±iθ). The last unknown is cos θ; beyond ±1 lie neutral saddles."""

    kind = Kind.NEIMARK_SACKER
    condition_count = 2
    events = {
        "plus": Kind.FOLD_NEIMARK_SACKER,
        "minus": Kind.FLIP_NEIMARK_SACKER,
        "circle": Kind.DOUBLE_NEIMARK_SACKER,
        "coefficient": Kind.CHENCINER,
        "third": Kind.RESONANCE_3,
        "quarter": Kind.RESONANCE_4,
    }
    lowest = (-1.0, Kind.RESONANCE_2)
    highest = (1.0, Kind.RESONANCE_1)

    @staticmethod
    def unknown_for(multiplier: complex) -> float:
        return multiplier.real / abs(multiplier)

    def critical(self, values: np.ndarray) -> np.ndarray:
        cosine = values[:, -1:]
        return cosine + np.sqrt(cosine**2 - 1 + 0j) * [1, -1]

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        cosine = local.values[:, -1, None, None]
        upper = np.eye(2, k=1)
        pair = cosine * np.eye(2) + (cosine**2 - 1) * upper + upper.T
        return conditions.multiplier_pair(
            local, pair, np.eye(2) + 2 * cosine * upper, borders, guiding
        )

    def coefficient(self, map_: Expansion) -> Coefficient:
        return normal_forms.neimark_sacker(map_, self.critical(map_.local.values)[:, 0])

    def angles(self, values: np.ndarray) -> np.ndarray:
        return np.arccos(np.clip(values[:, -1], -1, 1))

    def tests(self, values: np.ndarray) -> dict[str, np.ndarray]:
        return {"third": values[:, -1] + 0.5, "quarter": values[:, -1]}


class Hopf(Branch):
    """Multipliers 1 ± iω of the Euler map. The last unknown is asinh ω², which ends at zero."""

    kind = Kind.HOPF
    condition_count = 2
    equilibrium_events = {
        "plus": Kind.FOLD_HOPF,
        "circle": Kind.DOUBLE_HOPF,
        "coefficient": Kind.GENERALIZED_HOPF,
    }
    lowest = (0.0, Kind.BOGDANOV_TAKENS)

    @staticmethod
    def unknown_for(multiplier: complex) -> float:
        return float(np.arcsinh(multiplier.imag**2))

    def critical(self, values: np.ndarray) -> np.ndarray:
        return 1 + np.sqrt(-np.sinh(values[:, -1:]) + 0j) * [1, -1]

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        unknown = local.values[:, -1, None, None]
        upper = np.eye(2, k=1)
        pair = np.eye(2) - np.sinh(unknown) * upper + upper.T
        return conditions.multiplier_pair(local, pair, -np.cosh(unknown) * upper, borders, guiding)

    def coefficient(self, map_: Expansion) -> Coefficient:
        return normal_forms.hopf(map_, self.critical(map_.local.values)[:, 0])

    def angles(self, values: np.ndarray) -> np.ndarray:
        return self.critical(values)[:, 0].imag / self.shooting.study.interval


class BorderCollision(Branch):
    """One switch of a map is on its border, at one node."""

    kind = Kind.BORDER_COLLISION
    condition_count = 1
    events: Mapping[str, Kind] = {}
    equilibrium_events: Mapping[str, Kind] = {}

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        shooting = self.shooting
        assert shooting.sides is not None
        node, which = divmod(self.switch, shooting.system.switch_count)
        level = local.switches[:, node, 0, 0, which]
        if shooting.system.switch_is_floor[which]:
            level = level - np.round(level)
        rows = np.zeros(local.inner.shape)
        rows[:, node] = local.switches[:, node, :, 1, which] * local.inner[:, node]
        return Conditions(level[:, None], local.gathered(rows[:, None]))


class Grazing(Branch):
    """The cycle touches the threshold of an event. Its mesh says whether the event happens."""

    kind = Kind.GRAZING
    condition_count = 1
    events: Mapping[str, Kind] = {}

    def conditions(self, local: Linearised, borders: np.ndarray, guiding: bool) -> Conditions:
        levels, slopes = self.shooting.touches(local.values, local.parameters)
        is_closest = np.arange(levels.shape[1]) == np.abs(levels).argmin(axis=1)[:, None]
        rows = np.where(is_closest[..., None], slopes * local.inner, 0.0)
        return Conditions(levels[is_closest][:, None], local.gathered(rows[:, None]))


KINDS: Mapping[Kind, type[Branch]] = {
    each.kind: each
    for each in (
        Branch,
        Fold,
        Flip,
        Transcritical,
        Pitchfork,
        NeimarkSacker,
        Hopf,
        BorderCollision,
        Grazing,
    )
}
