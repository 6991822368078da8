"""Multipliers, coefficients and test functions at the points of a curve."""

from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.defining_systems import (
    Branch,
    Flip,
    RealMultiplier,
)
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised, linearise
from forcedpp.analyses.continuation.bifurcations.meshes import (
    MOST_STRETCH,
    closed_orbits,
    refinement,
)
from forcedpp.analyses.continuation.bifurcations.normal_forms import Coefficient, Expansion
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.floquet import floquet
from forcedpp.analyses.cycles.periodic_qr import FEW_STATES, multipliers

# The noise of a multiplier is this many times the map's, and at least what Newton's method leaves.
_MAGNIFIED, _LEAST_NOISE = 300, 1e-11
# A coefficient is zero if it is within this many times that noise of the terms that make it up, or
# within the second's share of them.
_CANCELLED, _LEAST_CANCELLED = 3, 3e-10
# A tangent is as good as the last Newton step but one.
_TANGENT_NOISE, _ROUGH_TANGENT_NOISE = 1e-6, 3e-4
# A located multiplier is this close to where it should be, even as one of a Jordan pair, of which
# only the sum is accurate.
CRITICAL = 1e-3
# Multipliers have a well-defined imaginary part beyond this.
COMPLEX = 1e-6
# A located pole of a coefficient is this near the true one.
_AT_POLE = 1e-9
# Real multipliers of an equilibrium are equal within this. Slow modes all lie close to 1.
_TIED_AT_REST = 1e-9


def noise_of(shooting: Shooting) -> float:
    return max(_MAGNIFIED * shooting.system.accuracy, _LEAST_NOISE)


def tied_within(shooting: Shooting, multiplier: complex = 1j) -> float:
    """Return the distance within which multipliers beside this one are the same."""
    if not shooting.period and not np.imag(multiplier):
        return _TIED_AT_REST
    return max(COMPLEX, noise_of(shooting))


class Inspection:
    """What can be said of each point of a path.

    A fold's coefficient changes sign with its eigenvector. That is kept on the side of
    `reference`, or else of the point before.
    """

    def __init__(self, defining: Branch, path: Path, reference: np.ndarray | None = None) -> None:
        self.defining, self.path, self.reference = defining, path, reference
        self.shooting = defining.shooting
        self.noise = noise_of(self.shooting)

    def with_points(self, more: Path, order: np.ndarray) -> "Inspection":
        """Return the inspection of both paths in this order, with nothing integrated again."""
        other = Inspection(self.defining, more)
        both = Inspection(self.defining, (self.path + more)[order])
        both.local = self.local.joined(other.local, order)
        pairs = zip(self._blurred_multipliers, other._blurred_multipliers, strict=True)
        both._blurred_multipliers = tuple(np.concatenate(pair)[order] for pair in pairs)
        if self._normal_form and other._normal_form:
            both._normal_form = self._normal_form.joined(other._normal_form, order)
        return both

    @cached_property
    def local(self) -> Linearised:
        return linearise(self.shooting, self.path.values)

    @property
    def chart(self) -> Chart:
        return self.local.chart

    @cached_property
    def first_cut(self) -> int:
        """The pieces to a segment with which `floquet` begins. A large model spares vain tries."""
        if self.shooting.dimension <= FEW_STATES:
            return 1
        stretch = np.median(
            np.nan_to_num(np.abs(self.local.blocks), nan=np.inf).max(axis=(1, 2, 3))
        )
        return refinement(float(stretch)) if stretch > MOST_STRETCH else 1

    @cached_property
    def _blurred_multipliers(self) -> tuple[np.ndarray, ...]:
        """Return the multipliers, and for each point the error of those that could be critical."""
        shooting, blocks = self.shooting, self.local.blocks[..., : self.shooting.dimension]
        found, blur = multipliers(blocks, least=1.0), np.full(len(blocks), self.noise)
        if (
            shooting.system.model.kind == "flow"
            and np.fmax.reduce(np.abs(blocks), None) > MOST_STRETCH
        ):
            rows = (np.abs(blocks) > MOST_STRETCH).any(axis=(1, 2, 3)).nonzero()[0]
            orbits = closed_orbits(shooting, self.path.values[rows])
            finer = floquet(
                shooting.system,
                orbits,
                shooting.study.metric,
                MOST_STRETCH * self.noise,
                self.first_cut,
            )
            found[rows] = 0
            found[rows, : finer.logarithms.shape[1]] = finer.values
            errors = np.where(finer.sides == 0, finer.errors, 0).max(axis=1, initial=self.noise)
            blur[rows] = np.where(errors < max(CRITICAL, self.noise) * 10, errors, np.inf)
        return found, blur

    @property
    def multipliers(self) -> np.ndarray:
        return self._blurred_multipliers[0]

    @property
    def departures(self) -> np.ndarray:
        """How far the nearest multiplier is from 1."""
        return np.abs(self.multipliers - 1).min(axis=1)

    @property
    def blur(self) -> np.ndarray:
        """Below this a test of the multipliers has no sign. It is infinite where they are lost."""
        return self._blurred_multipliers[1]

    @cached_property
    def _normal_form(self) -> Coefficient | None:
        has_none = self.shooting.study.bare or self.defining.multiplicity > 1
        return None if has_none else self.defining.coefficient(Expansion(self.local))

    @cached_property
    def others(self) -> np.ndarray:
        """The multipliers that the defining system leaves free, the least stable first."""
        others, rows = self.multipliers, np.arange(len(self.path))[:, None]
        for critical in np.tile(
            self.defining.critical(self.path.values), self.defining.multiplicity
        ).T:
            by_distance = others[rows, np.abs(others - critical[:, None]).argsort(axis=1)]
            nearest, others = by_distance[:, 0], by_distance[:, 1:]
            if others.size:
                twin = np.abs(others[:, 0] - critical) < CRITICAL
                others[:, 0] += np.where(twin, nearest - critical, 0)
        return others[rows, (-self._growth(others)).argsort(axis=1, stable=True)]

    def _growth(self, values: np.ndarray) -> np.ndarray:
        """Return a measure that is negative just for the stable multipliers."""
        if self.shooting.period == 0:
            return values.real - 1
        return 1 - 2 / (np.abs(values) + 1)

    @cached_property
    def _largest_growth(self) -> np.ndarray:
        return self._growth(self.others).max(axis=1, initial=-1)

    @cached_property
    def stable(self) -> np.ndarray:
        return self._largest_growth < -self.blur

    @property
    def neutral(self) -> np.ndarray:
        """Whether no multiplier is unstable by more than a Jordan pair's uncertainty."""
        return self._largest_growth < np.sqrt(self.noise)

    def _passing(self, value: float) -> np.ndarray:
        """Return the distance to the nearest multiplier, with the sign of det(M - value).

        A long one is taken in its logarithm, so that steep growth looks like no dip.
        """
        gaps = self.others - value
        signs = np.where((gaps.real < 0).sum(axis=1) % 2, -1, 1)
        return signs * np.arcsinh(np.abs(gaps).min(axis=1)) if gaps.size else np.ones(len(gaps))

    @cached_property
    def orientation(self) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvectors of the multiplier 1 as they are oriented, and the signs that did it."""
        q = Expansion(self.local).null_vectors(1.0)[0]
        if self.reference is not None:
            signs = np.where(np.vecdot(q, self.reference) < 0, -1, 1)
        else:
            signs = np.cumprod(np.append(1, np.where(np.vecdot(q[1:], q[:-1]) < 0, -1, 1)))
        return q * signs[:, None], signs

    @property
    def is_oriented(self) -> bool:
        return self.defining.kind in (Kind.FOLD, Kind.TRANSCRITICAL)

    @cached_property
    def coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        """The normal form's coefficient, which is NaN at a pole, and its noise."""
        study, found = self.shooting.study, self._normal_form
        if found is None:
            return np.full(len(self.path), np.nan), np.zeros(len(self.path))
        factor = self.orientation[1] if self.is_oriented else 1.0
        if self.shooting.period == 0 and isinstance(self.defining, RealMultiplier):
            factor = factor / study.interval
        distance = self._pole_distance()
        noise = np.maximum(_CANCELLED * self.blur, _LEAST_CANCELLED) * found.size * np.abs(factor)
        return np.where(distance < _AT_POLE, np.nan, factor * found.value), noise / np.sqrt(
            distance
        )

    def _pole_distance(self) -> np.ndarray:
        """Return how far the multipliers are from making the normal form singular, up to 1."""
        critical = self.defining.critical(self.path.values)
        gaps = [self.others - 1, self.others - critical[:, :1]]
        if critical.shape[1] == 2:
            gaps.append(critical.imag**2)
            if self.shooting.period:
                gaps.append(critical**3 - 1)
        return np.abs(np.concatenate(gaps, axis=1)).min(axis=1, initial=1)

    def names(self) -> list[str]:
        """Return the test functions of this kind. Each free multiplier has a `circle` test."""
        names = [name for name in self.defining.events if name != "circle"]
        if "circle" in self.defining.events:
            names += [f"circle {rank}" for rank in range(self.others.shape[1])]
        return names

    def test(self, name: str) -> tuple[np.ndarray, np.ndarray | float]:
        """Return a test function, and the noise below which it has no sign."""
        match name.split():
            case ["plus"]:
                return self._passing(1), self.blur
            case ["minus"]:
                return self._passing(-1), self.blur
            case ["circle", rank]:
                return self._growth(self.others[:, int(rank)]), self.blur
            case ["turn"]:
                noise = _ROUGH_TANGENT_NOISE if self.shooting.study.rough else _TANGENT_NOISE
                return self.path.charted(self.chart)[1][:, self.shooting.size], noise
            case ["coefficient"]:
                # The coefficient has poles, which are no zeros and could hide one.
                poles = self._passing(1) * (self._passing(-1) if type(self.defining) is Flip else 1)
                value, blur = self.coefficients
                return value * poles, blur * np.abs(poles)
        return self.defining.tests(self.path.values)[name], self.noise

    def reported_coefficients(self) -> np.ndarray:
        """Return the coefficients, with 0 for noise."""
        value, noise = self.coefficients
        return np.where(np.abs(value) < noise, 0.0, value)
