"""The papers' models, against values computed by other programs (AUTO, heyoka, mpmath)."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, bundled, window
from tests.systems import rinaldi

# Rinaldi's mechanism (v): the points A to D in (eps, b), and a sample of each curve.
A, B = (0.3369627511, 0.3401470516), (0.3188968174, 0.4119583235)
C, D = (0.6044033809, 0.1769607427), (0.7437713328, 0.1835935371)
ROOTS = {"H": 1 / 3, "T2": 0.2650480695, "T3": 0.15618181942}
SAMPLES = [
    ("neimark-sacker", 1, (0.17, 0.3349711237)),
    ("flip", 1, (0.63, 0.5430977114)),
    ("flip", 1, (0.51, 0.273156804)),
    ("fold", 2, (0.11, 0.3007385696)),
    ("fold", 2, (0.29, 0.2071513598)),
    ("neimark-sacker", 2, (0.65, 0.1761896818)),
    ("flip", 2, (0.65, 0.4422673792)),
    ("flip", 4, (0.68, 0.4341210933)),
]


@pytest.fixture(scope="module")
def mimicry():
    return Diagram(rinaldi("b") | {"vary": window(eps=(0, 0.98), b=(0.1, 0.85))})


def ends_at(diagram, places, **wanted):
    ends = diagram.places("ends", **wanted)
    return all(np.abs(ends - place).max(axis=1).min() < 1e-8 for place in places)


def test_rinaldi_points_from_the_window_alone(mimicry):
    mimicry.point("resonance-1:2", A, within=1e-9)
    mimicry.point("generalized-flip", B, within=1e-9)
    mimicry.point("resonance-1:1", C, period=2, within=1e-9)
    mimicry.point("resonance-1:2", D, period=2, within=1e-9)
    for label, b in ROOTS.items():
        assert mimicry.places("roots", label=label) == approx(np.array([[0, b]]), abs=1e-9)


@pytest.mark.parametrize(("kind", "period", "place"), SAMPLES)
def test_rinaldi_curves(mimicry, kind, period, place):
    assert mimicry.distance(place, kind=kind, period=period) < 1e-3


def test_neimark_sacker_curves_end_at_their_resonances(mimicry):
    for period, places in ((1, [(0, ROOTS["H"]), A]), (2, [C, D])):
        assert mimicry.count(kind="neimark-sacker", period=period) == 1
        assert ends_at(mimicry, places, kind="neimark-sacker", period=period)


def test_tongues_have_two_edges_with_singular_ends(mimicry):
    for period in (2, 3):
        ends = mimicry.places("ends", kind="fold", period=period, eps=0)
        assert mimicry.count(kind="fold", period=period) == 2
        assert ends[:, 1] == approx([ROOTS[f"T{period}"]] * 2, abs=1e-9)
    assert ends_at(mimicry, [B], kind="fold", period=2)


def test_the_pole_of_the_flip_coefficient_is_no_generalized_flip(mimicry):
    coefficients = mimicry.rows("curves", kind="flip", period=1)["coefficient"]
    signs = np.sign(coefficients[np.abs(coefficients) > 0])
    assert np.count_nonzero(np.diff(signs)) == 2
    assert len(mimicry.places("points", kind="generalized-flip", period=1)) == 1


def test_the_self_check_explains_the_sweep(mimicry):
    check = mimicry.summary["check"]
    assert check["boundaries"] > 100 and check["explained"] > 0.95 * check["boundaries"]


def test_a_singular_edge_keeps_the_curves():
    """At eps = 1 the carrying capacity falls to zero once a year."""
    settings = {"vary": window(eps=(0, 1), K=(0.6, 3)), "continue": {"max_period": 1, "grid": 8}}
    found = Diagram(rinaldi("K") | settings)
    assert found.count(kind="flip") == found.count(kind="neimark-sacker") == 1
    assert found.distance((0.8823728743, 1.08), kind="flip") < 1e-3
    assert found.distance((0.9820625622, 2.07), kind="flip") < 1e-3


def test_leslie_gower_cascade():
    found = Diagram(bundled("leslie-gower", {"w1": (1, 2.9)}, {"grid": 16}))
    flips = [1.9331317296, 2.6034026922, 2.7571141696, 2.7894595234, 2.7964021722]
    assert found.summary["cascades"][0]["values"] == approx(flips, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "flip", "torus", "quarter"),
    [
        (
            "neubert-kot-logistic",
            lambda c: c**2 * (c + 1) / (4 * (c - 2)) / (1 + 4 * (c - 1) ** 2 / (3 - c) ** 2),
            lambda r: -2 * r * (r + 1) / (r + 2),
            (-1.240347345892, 0.620173672946),
        ),
        (
            "neubert-kot-ricker",
            lambda c: c**2 * (c + 9) / (12 * (c - 2)) / (1 + (c - 1) ** 2 / 4),
            lambda r: -(r**2) * (r + 3) / (2 * (r + 2)),
            (-1.574016546891, 0.6745785200963),
        ),
    ],
)
def test_neubert_kot_boundaries_and_coefficients(model, flip, torus, quarter):
    found = Diagram(bundled(model, {"c": (0.5, 2.3), "r": (0, 9)}, {"max_period": 1}))
    assert found.rows("curves", kind="transcritical")["c"] == approx(1, abs=1e-9)
    assert found.count() == 4
    assert "singular on the window's edge" in found.text
    rows = found.rows("curves", kind="flip", attracting=True)
    c, r, coefficient = (rows[name][rows["y"] > 1e-3] for name in ("c", "r", "coefficient"))
    assert (r, coefficient) == (approx(4 * c / (3 - c)), approx(flip(c)))
    rows = found.rows("curves", kind="neimark-sacker")
    clear = np.isfinite(rows["coefficient"]) & (rows["r"] > 0.01)
    assert rows["c"] == approx(2, abs=1e-9) and clear.sum() > 40
    assert rows["coefficient"][clear] == approx(torus(rows["r"][clear]))
    found.point("resonance-1:3", (2, 6))
    found.point("resonance-1:2", (2, 8))
    point = found.point("resonance-1:4", (2, 4))
    assert (point["coefficient"], point["second_coefficient"]) == approx(quarter)


@pytest.mark.parametrize(
    ("model", "ranges", "quarter", "half", "a"),
    [
        (
            "neubert-kot-parasitoid",
            {"c": (0.5, 3.6), "r": (0.5, 6)},
            (3.214088780376, 2.752979903476),
            (3.360315986922, 5.175574851569),
            (-1.716367866153, 0.122973504703),
        ),
        (
            "neubert-kot-holling",
            {"c": (1.5, 3.3), "r": (0.5, 13)},
            (3, 6),
            (3, 12),
            (-1.260354198884, 0.751120179133),
        ),
    ],
)
def test_neubert_kot_other_maps(model, ranges, quarter, half, a):
    found = Diagram(bundled(model, ranges, {"max_period": 1, "grid": 12, "slices": 2}))
    found.point("resonance-1:2", half)
    point = found.point("resonance-1:4", quarter)
    assert (point["coefficient"], point["second_coefficient"]) == approx(a)
    rows = found.rows("curves", attracting=True)
    assert np.nanmax(rows["coefficient"][(rows["y"] > 1e-3)]) < 0


def test_an_invasion_threshold_is_not_also_a_fold_curve():
    settings = {"max_period": 1, "grid": 16, "step": 0.06}
    found = Diagram(
        bundled("neubert-kot-logistic", {"c": (0.36, 2.35), "r": (0.1, 8.26)}, settings)
    )
    assert (found.count(kind="transcritical"), found.count(kind="fold")) == (1, 0)


def test_food_chain_fixed_point():
    found = Diagram(bundled("food-chain", {"M0": (2.8, 3)}, {"max_period": 1, "grid": 16}))
    point = found.point("neimark-sacker", 2.929629419529, within=1e-10)
    assert point["coefficient"] == approx(-0.8968062512299)
    found.point("border-collision", 2.950772156198, within=1e-10)


def test_food_chain_cycle_of_period_107():
    seed = {"period": 107, "at": {"M0": 3.532}, "state": {"X": 1.6284, "U": 0.1417, "Z": 0.4878}}
    settings = {"search": False, "seeds": [seed], "step": 0.1}
    found = Diagram(bundled("food-chain", {"M0": (3.5319, 3.5322)}, settings))
    assert found.values("fold", 107) == approx([3.531949443232], abs=1e-10)
    tori = found.values("neimark-sacker", 107)
    assert tori == approx([3.531951892413, 3.532110342159], abs=1e-10)
    borders = found.values("border-collision", 107)
    assert borders == approx([3.531958472338, 3.532118213131], abs=1e-10)
    point = found.point("neimark-sacker", tori[1], period=107)
    assert point["coefficient"] == approx(-108.5219187604)
    row = found.rows("branches", M0=tori[1])
    assert row["modulus_3"] == approx([1.084674250559e-18], rel=1e-6, abs=0)
