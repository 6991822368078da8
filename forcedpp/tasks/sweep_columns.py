"""What a sweep finds at some points, as the columns of its tables, in whichever way it got them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from forcedpp.analyses.classification.verdicts import Verdicts
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.sections.sweep import SweepSection
from forcedpp.results.parts import Column, array_of, stacked
from forcedpp.tasks.verdict_columns import last_values, verdict_columns


@dataclass(frozen=True)
class Samples:
    """A row for each sample, in the order of the points."""

    point: np.ndarray
    sample: np.ndarray  # its position among those of its point
    states: np.ndarray  # and then the outputs


@dataclass(frozen=True)
class Points:
    """Each column has an entry for each point."""

    states: dict[str, Column]
    own: dict[str, Column]
    samples: Samples

    @classmethod
    def of(cls, verdicts: Verdicts, reduction: Reduction, settings: SweepSection) -> Self:
        model, samples = reduction.whole.model, verdicts.samples
        if model.outputs:
            samples = np.concatenate([samples, verdicts.output_samples], axis=2)
        point, sample = np.nonzero(~np.isnan(samples).all(axis=2))
        exponents = verdicts.exponents.shape[1] * (settings.lyapunov != "none")
        return cls(
            dict(last_values(model, verdicts)),
            verdict_columns(reduction, verdicts, exponents, settings.damping),
            Samples(point, sample, samples[point, sample]),
        )

    def __getitem__(self, name: str) -> np.ndarray:
        """Return one of the table's own columns; labels come as their codes."""
        return array_of(self.own[name])


def merged(shares: Sequence[tuple[np.ndarray, Points]]) -> Points:
    """Return the points of a patch from shares of it, each of which has its points' positions."""
    if len(shares) == 1:
        return shares[0][1]
    order = np.argsort(np.concatenate([positions for positions, _ in shares]))
    samples = [points.samples for _, points in shares]
    point = np.concatenate([positions[points.samples.point] for positions, points in shares])
    rows = np.argsort(point, kind="stable")
    return Points(
        stacked([points.states for _, points in shares], order),
        stacked([points.own for _, points in shares], order),
        Samples(
            point[rows],
            np.concatenate([each.sample for each in samples])[rows],
            np.concatenate([each.states for each in samples])[rows],
        ),
    )
