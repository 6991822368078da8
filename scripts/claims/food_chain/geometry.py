"""The shape of a band and of a curve, read from a map's derivative and from one orbit."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Transport:
    """What becomes of a surface's normal on the way round a closed curve in it."""

    is_reversed: bool
    largest_turn: float  # between neighbouring points, in degrees; at 90 the sense is lost
    flatness: float  # the least ratio of the two smaller singular values; at 1 there is no surface


def transport_normal(jacobians: np.ndarray) -> Transport:
    """Carry the normal of an attracting surface round a loop, given Dfⁿ at the loop's points.

    For large n, Dfⁿ flattens space onto the surface's tangent plane at the image, so its last left
    singular vector is the normal there. The surface is one-sided if that comes back reversed.
    """
    left, singular, _ = np.linalg.svd(jacobians)
    normals = left[:, :, -1]
    cosines = np.sum(normals * np.roll(normals, 1, axis=0), axis=1)
    return Transport(
        is_reversed=bool(np.count_nonzero(cosines < 0) % 2),
        largest_turn=float(np.degrees(np.arccos(min(np.abs(cosines).min(), 1)))),
        flatness=float((singular[:, -2] / singular[:, -1]).min()),
    )


def angles(points: np.ndarray) -> np.ndarray:
    """Return the angle of positive points about their centre, in the first two logarithms."""
    logs = np.log(points[:, :2])
    first, second = ((logs - logs.mean(axis=0)) / logs.std(axis=0)).T
    return np.arctan2(second, first)


def loop_through(points: np.ndarray, count: int) -> np.ndarray:
    """Return `count` points of the closed polygon that joins these in the order of their angles."""
    corners = points[np.argsort(angles(points))]
    places, knots = np.linspace(0, len(corners), count, endpoint=False), np.arange(len(corners))
    return np.column_stack([np.interp(places, knots, x, period=len(corners)) for x in corners.T])


def subharmonics(orbit: np.ndarray, divisors: tuple[int, ...]) -> np.ndarray:
    """Return the first state's amplitude at the mean angular speed over each divisor.

    They are relative to the amplitude at that speed itself. One curve that closes after k laps has
    a line for the divisor k. Two curves that the map exchanges have none: theirs is at π.
    """
    turns = np.diff(np.unwrap(angles(orbit)))
    speed = np.average(turns, weights=np.hanning(len(turns)))
    window, steps = np.hanning(len(orbit)), np.arange(len(orbit))
    signal = window * (orbit[:, 0] - np.average(orbit[:, 0], weights=window))
    lines = np.abs(np.exp(1j * np.outer(speed / np.array([1, *divisors]), steps)) @ signal)
    return lines[1:] / lines[0]
