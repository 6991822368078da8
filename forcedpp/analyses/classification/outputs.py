"""The outputs of orbits that have their verdicts, on the stretches that the states describe."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.classify import maxima_of, to_the_front
from forcedpp.analyses.classification.verdicts import Regime, Schedule, Verdicts
from forcedpp.analyses.phase_space.following import Follower
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.outputs import output_values
from forcedpp.kernels.system import System

_VALUE, _MINIMUM, _MEAN, _MAXIMUM = range(4)


@dataclass(frozen=True)
class Share:
    """Some of a model's outputs, as those of a `system`, with the orbits that they are read off."""

    positions: list[int]
    system: System
    verdicts: Verdicts


def with_room_for_paths(system: System, schedule: Schedule) -> Schedule:
    """Return the schedule that notes the kept stretch, if there are outputs to follow along it."""
    longest = max(schedule.keep, schedule.returns[1] if schedule.returns else 0)
    return replace(schedule, path=longest + 1) if system.model.outputs else schedule


def with_outputs_entered(
    system: System,
    verdicts: Verdicts,
    parameters: np.ndarray,
    schedule: Schedule,
    shares: list[Share],
    shows_first: bool,
) -> Verdicts:
    """Return the verdicts with their outputs, and without the paths, which have then served.

    The ranges hold the samples, and the stretch's first point too if a series `shows_first`.
    """
    model, count = system.model, len(parameters)
    found = [(s.positions, *_followed(s, parameters, schedule)) for s in shares if s.positions]
    room = max(verdicts.samples.shape[1], *(samples.shape[1] for *_, samples in found))
    outputs = np.empty((count, 4, len(model.outputs)))
    samples = np.full((count, room, len(model.outputs)), np.nan)
    for positions, own, own_samples in found:
        outputs[..., positions], samples[:, : own_samples.shape[1], positions] = own, own_samples
    # A formula is always that of the states in its own row.
    is_formula = np.array([not each.is_total for each in model.outputs])
    values = output_values(model, verdicts.state, parameters)
    outputs[:, _VALUE, is_formula] = values[:, is_formula]
    if schedule.samples == "strobe":
        values = output_values(model, verdicts.samples, parameters[:, None])
        is_instant = is_formula | model.is_unforced_flow
        samples = np.where(is_instant, values, samples[:, : values.shape[1]])
        samples[np.isnan(verdicts.samples).all(axis=2)] = np.nan
    shown = [outputs[:, :1], samples]
    if shows_first:
        first = output_values(model, verdicts.path[:, :1, :-1], parameters[:, None])
        shown.append(np.where(is_formula, first, np.nan))
    for end, widest, sign in ((_MINIMUM, np.fmin, -1), (_MAXIMUM, np.fmax, 1)):
        bound = widest.reduce(np.hstack(shown), axis=1)
        outputs[:, end] = np.where(sign * bound > sign * outputs[:, end], bound, outputs[:, end])
    n = system.dimension
    verdicts = verdicts.with_samples(np.arange(0), np.empty((0, samples.shape[1], n)))
    none = np.empty((count, 0, n + 1))
    return replace(verdicts, outputs=outputs, output_samples=samples, path=none, sampled_path=none)


def _followed(
    share: Share, parameters: np.ndarray, schedule: Schedule
) -> tuple[np.ndarray, np.ndarray]:
    """Return each orbit's value, minimum, mean and maximum of the outputs, and their samples."""
    follower, verdicts = Follower(share.system), share.verdicts
    model, count, k = follower.model, len(parameters), len(share.positions)
    is_timed, keep = model.is_unforced_flow, schedule.keep
    outputs = np.full((count, 4, k), np.nan)
    strobes = np.full((count, keep * (schedule.samples != "none" and not is_timed), k), np.nan)
    crests: list[tuple[np.ndarray, np.ndarray]] = []
    for rows, paths, durations in _stretches(share, parameters, not schedule.literal):
        if durations is not None and model.events and not schedule.literal:
            paths = follower.clear_of_events(paths, parameters[rows], durations)
        course = follower.along(paths, parameters[rows], durations)
        value = course.mean if is_timed else course.values[:, -1]
        outputs[rows] = np.stack([value, course.minimum, course.mean, course.maximum], axis=1)
        if strobes.size:  # the last sample is the end of the path, round which a cycle's go on
            phases = np.arange(-keep - 1, 0) % course.values.shape[1]
            strobes[rows] = course.values[:, phases[1:]]
            if schedule.samples == "maxima" and model.kind == "flow":
                kept = paths if paths.shape[1] == keep + 1 else paths[:, phases + 1]
                crests.append((rows, follower.maxima(kept, parameters[rows])))
    resting = np.flatnonzero(verdicts.regime == Regime.EQUILIBRIUM)
    at_rest = output_values(model, verdicts.state[resting], parameters[resting])[:, None]
    if not schedule.literal:
        outputs[resting] = at_rest
    if schedule.samples != "maxima":
        return outputs, strobes
    if is_timed:
        for rows, paths, durations in _by_length(verdicts.sampled_path, np.ones(count, bool)):
            crests.append((rows, follower.maxima(paths, parameters[rows], durations)))
        own = (~np.isnan(verdicts.samples[resting, :, :1])).sum(axis=1).max(initial=0)
        crests.append((resting, at_rest.repeat(own, axis=1)))
    discrete = maxima_of(strobes)
    if model.kind == "map":
        return outputs, discrete
    crests = [(rows, to_the_front(peaks)) for rows, peaks in crests]
    used = ((~np.isnan(peaks)).sum(axis=1).max(initial=0) for _, peaks in crests)
    maxima = np.full((count, max([discrete.shape[1], *used]), k), np.nan)
    for rows, peaks in crests:
        maxima[rows, : peaks.shape[1]] = peaks[:, : maxima.shape[1]]
    maxima[:, : discrete.shape[1], follower.totals] = discrete[..., follower.totals]
    return outputs, maxima


Paths = tuple[np.ndarray, np.ndarray, np.ndarray | None]


def _stretches(share: Share, parameters: np.ndarray, is_settled: bool) -> list[Paths]:
    """Return groups of orbits, with their paths and durations: a cycle's lap, or what was kept."""
    system, verdicts = share.system, share.verdicts
    is_cycle = (verdicts.regime == Regime.PERIODIC) & is_settled
    is_resting = (verdicts.regime == Regime.EQUILIBRIUM) & is_settled
    found = _by_length(verdicts.path, ~is_cycle & ~is_resting)
    if system.model.is_unforced_flow:
        if len(rows := np.flatnonzero(is_cycle)):
            ends = verdicts.state[rows, None].repeat(2, axis=1)
            found.append((rows, ends, verdicts.duration[rows, None]))
    else:
        found = [(rows, paths, None) for rows, paths, _ in found]
        for period in np.unique(verdicts.period[is_cycle]).tolist():
            rows = np.flatnonzero(is_cycle & (verdicts.period == period))
            first = verdicts.state[rows, None]
            later = system.trace(first[:, 0], parameters[rows], period).states[:, :-1]
            found.append((rows, np.hstack([first, later, first]), None))
    if not is_settled:
        return found
    return [(rows, wrapped(paths, system.model), durations) for rows, paths, durations in found]


def _by_length(timed: np.ndarray, chosen: np.ndarray) -> list[Paths]:
    """Group paths that have their times as a last column, and are padded with NaN."""
    lengths, found = np.isfinite(timed[..., -1]).sum(axis=1) * chosen, list[Paths]()
    for length in np.unique(lengths[lengths > 1]).tolist():
        own = timed[rows := np.flatnonzero(lengths == length), :length]
        found.append((rows, np.ascontiguousarray(own[..., :-1]), np.diff(own[..., -1], axis=1)))
    return found
