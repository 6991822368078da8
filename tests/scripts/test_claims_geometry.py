"""The tests for a one-sided band and a doubled curve, on shapes whose answer is known."""

import numpy as np
import pytest

from scripts.claims.food_chain.geometry import loop_through, subharmonics, transport_normal

PHASES = 0.7 * np.arange(20_000)


@pytest.mark.parametrize("half_twists", [0, 1, 2, 3])
def test_a_band_is_one_sided_if_its_half_twists_are_odd(half_twists):
    angle = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    radial = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    along, twist = np.cross([0, 0, 1], radial), half_twists * angle[:, None] / 2
    across = np.cos(twist) * radial + np.sin(twist) * [0, 0, 1]
    frames = np.stack([along, 0.5 * across, 1e-3 * np.cross(along, across)], axis=2)
    normal = transport_normal(frames)
    assert normal.is_reversed == (half_twists % 2 == 1)
    assert normal.largest_turn < 2 and normal.flatness == pytest.approx(500)


@pytest.mark.parametrize(
    ("offset", "expected"),
    [
        (0 * PHASES, [0, 0]),
        (0.2 * np.cos(PHASES / 2), [0.2, 0]),
        (0.2 * np.cos(PHASES / 2) + 0.05 * np.sin(PHASES / 4), [0.2, 0.05]),
        (0.2 * (-1.0) ** np.arange(len(PHASES)), [0, 0]),
    ],
    ids=["one lap", "two laps", "four laps", "two curves"],
)
def test_only_a_curve_of_several_laps_has_subharmonics(offset, expected):
    orbit = np.column_stack([3 + np.cos(PHASES) + offset, 3 + np.sin(PHASES)])
    assert subharmonics(orbit, (2, 4)) == pytest.approx(expected, abs=1e-5)


def test_a_loop_joins_points_by_their_angles_and_closes():
    loop = loop_through(np.array([[1.0, 1], [2, 2], [2, 1], [1, 2]]), 40)
    assert np.linalg.norm(loop - np.roll(loop, 1, axis=0), axis=1) == pytest.approx(0.1)
