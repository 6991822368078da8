"""Over two parameters, an attractor is kept after its basin has become too small to hit."""

import numpy as np
import pytest

import forcedpp
from tests.tasks.coexisting import TWO_LOGISTICS

P = np.linspace(-0.55, 0.55, 12)


def census_of(region, start, **settings):
    config = TWO_LOGISTICS | {
        "start": {"x": start},
        "vary": {"r": {"values": [3.2, 3.9]}, "p": {"values": P.tolist()}},
        "attractors": {"starts": 4, "extend": 500, "region": {"x": region}, **settings},
    }
    return forcedpp.attractors(config, jobs=1)


@pytest.mark.parametrize(("region", "start"), [([1.5, 2], 2), ([-2, -1.5], -2)])
def test_cycles_and_chaos_are_followed_up_and_down_to_their_folds(region, start):
    """All the starts are on one side, so they reach the other attractor only where it is alone."""
    assert (census_of(region, start).table("census")["count"] == 1).all()
    found = census_of(region, start, follow=True)
    counts = found.table("census")["count"].reshape(2, -1)
    assert (counts == 1 + (np.abs(P) < 0.3849)).all()
    assert set(found.table("attractors")["basin_fraction"]) == {0, 1}


def test_a_small_cloud_still_tells_chaos_from_cycles():
    table = census_of([-2, 2], 1, follow=True, cloud_points=512).table("attractors")
    is_chaotic = (table.named("r") == 3.9) & (table.named("x") > 0)
    assert list(table["regime"]) == list(np.where(is_chaotic, "chaotic", "periodic"))
