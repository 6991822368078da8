"""Nothing that is reported depends on how a model is written, and the four analyses agree.

`make test` takes a quick draw. `make invariance` takes all the models, with the seeds in SEEDS.
"""

import os
from functools import cached_property

import numpy as np
import pytest

import forcedpp
from tests.invariance.models import MODELS
from tests.invariance.rewriting import Rewriting, period_of, state_at

QUICK = [("circle", 1), ("lpa", 1), ("ricker2", 1), ("hunted", 1)]
QUICK += [
    pytest.param(*draw, marks=pytest.mark.long)
    for draw in (("competition", 1), ("mathieu", 5), ("vaccinated", 1))
]
SEEDS = [int(seed) for seed in os.environ.get("INVARIANCE_SEEDS", "").split()]
DRAWS = [(name, seed) for seed in SEEDS for name in MODELS] or QUICK
LONGEST_PERIOD = 2
# An attractor with this share of one region's starts must be found from the other region too.
COMMON = 0.25
# The window of a continuation is this share of the model's, so that a draw takes seconds.
WIDTH = 0.25
# A branch that attracts over this share of that window is seen by the sweep that seeds it.
SWEPT = 0.05
# Outputs on a cycle agree to this share of their size, or of 1, which is small for each of them.
SAME_OUTPUT = 1e-6


class Runs:
    """The four analyses of a model at one place, with their results in the old units."""

    def __init__(self, model, values, rewriting):
        self.model, self.values, self.rewriting = model, values, rewriting
        start = state_at(model, values, model.start, rewriting.phase)
        self.config = rewriting.config(model, values, start)
        self.varied, (low, high) = next(iter(model.window.items()))
        reach, middle = WIDTH * (high - low) / 2, values[self.varied]
        self.window = max(middle - reach, low), min(middle + reach, high)

    def run(self, analysis, **sections):
        return forcedpp.compute(analysis, self.config | sections, jobs=1)

    def spectrum(self, table, row):
        ranks = range(1, len(self.config["model"]["equations"]) + 1)
        columns = ([table[f"lyapunov_{k}{end}"][row] for k in ranks] for end in ("", "_error"))
        return self.rewriting.old_exponents(*columns, slack_of(table["regime"][row]))

    def verdict(self, table, row, ends=("min", "mean", "max")):
        lap = table.get("time_period", table["period"])[row]
        lap = lap / self.rewriting.slowing if "time_period" in table else lap
        regime, period = table["regime"][row], table["period"][row]
        outputs = self.outputs(table, row, ends) if regime == "periodic" else {}
        return Verdict(regime, period, lap, *self.spectrum(table, row), outputs)

    def outputs(self, table, row, ends):
        """Return a cycle's outputs. The range of a total depends on where the periods begin."""
        is_split = self.rewriting.phase and table["period"][row] > 1
        return {
            f"{name}_{end}": table[f"{name}_{end}"][row]
            for name, output in self.model.outputs.items()
            for end in (["mean"] if is_split and not isinstance(output, str) else ends)
        }

    @cached_property
    def sweep(self):
        vary = {self.varied: {"values": [self.values[self.varied]]}}
        return self.run("sweep", vary=vary, sweep={"lyapunov": "spectrum"}).table("sweep").rows()

    @cached_property
    def attractors(self):
        # The census gets at least the time that the sweep's orbit took.
        settings = {"starts": 48, "basins": False}
        settings["extend"] = max(2000, int(self.sweep["periods_run"][0]))
        table = self.run("attractors", attractors=settings).table("attractors").rows()
        shares = table["basin_fraction"]
        return [(self.verdict(table, row, ["mean"]), shares[row]) for row in range(len(shares))]

    @cached_property
    def search(self):
        return self.run("cycles", cycles={"max_period": LONGEST_PERIOD, "starts": 1024})

    @cached_property
    def cycles(self):
        """Return the cycles as verdicts. The other analyses count a limit cycle's exponent of 0."""
        table = self.search.table("cycles").rows()
        n, found = len(self.config["model"]["equations"]), []
        for row in np.flatnonzero(table["isolated"]):
            stem = "modulus" if table["period"][row] else "real"
            values, errors = (
                np.array([table[f"{stem}_{k + 1}{end}"][row] for k in range(n)])
                for end in ("", "_error")
            )
            lap = time = table["period"][row]
            if "time_period" in table:
                time = table["time_period"][row]
                lap = time / self.rewriting.slowing if time else np.nan
            elif self.model.period:
                time = lap * period_of(self.model, self.values) * self.rewriting.slowing
            if stem == "modulus":
                with np.errstate(all="ignore"):
                    errors = -np.log1p(-np.fmin(errors / values, 1)) / time
                    # A modulus beyond the range of a double is stored as its end.
                    errors[(values < 1e-300) | (values > 1e300)] = np.inf
                    values = np.log(np.maximum(values, 1e-320)) / time
                if "time_period" in table:
                    last = n - 1 - self.rewriting.counter
                    values[last] = errors[last] = 0
                    order = np.argsort(-values)
                    values, errors = values[order], errors[order]
            regime = "periodic" if table["period"][row] else "equilibrium"
            spectrum = self.rewriting.old_exponents(values, errors)
            stable = table["stable"][row]
            outputs = self.outputs(table, row, ["mean"]) if stable else {}
            found.append((Verdict(regime, table["period"][row], lap, *spectrum, outputs), stable))
        return found

    @cached_property
    def invasion(self):
        """Return the growth rate and R0, each with its error, on each resident that is found."""
        table = self.run("invasion", invasion=self.rewriting.invasion(self.model))
        table, units = table.table("invasion").rows(), [self.rewriting.slowing, 1]
        names = "growth_rate", "reproduction_number"
        return [
            np.column_stack([table[name + end] for name in names]) * units for end in ("", "_error")
        ]

    @cached_property
    def continuation(self):
        vary = {self.varied: dict(zip(("from", "to"), self.window, strict=True))}
        settings = {"max_period": LONGEST_PERIOD, "max_points": 300, "max_curves": 20}
        return self.run("continuation", vary=vary, **{"continue": settings})

    @cached_property
    def points(self):
        """Return the points of attractors, and whether the search can't but meet each."""
        table = self.continuation.table("points").rows()
        rows = np.flatnonzero(table["attracting"] & table["feasible"])
        ranges = self.search.summary["region"].items()
        near = np.all([abs(table[name] - (a + b) / 2) <= b - a for name, (a, b) in ranges], axis=0)
        branches = self.continuation.table("branches").rows()
        for row in rows:
            stable = branches["stable"] & (branches["branch"] == table["branch"][row])
            steps = np.abs(np.diff(branches[self.varied]))[stable[:-1] & stable[1:]]
            near[row] &= steps.sum() > SWEPT * (self.window[1] - self.window[0])
        places = table[self.varied] / (self.window[1] - self.window[0])
        return [(table["kind"][row], table["period"][row], places[row], near[row]) for row in rows]


def slack_of(regime):
    """The error of a chaotic exponent is statistical: it holds only 98 times in 100."""
    return 3 if regime == "chaotic" else 1


class Verdict:
    def __init__(self, regime, period, lap, exponents, errors, outputs):
        self.regime, self.period, self.lap = str(regime), int(period), lap
        self.exponents, self.errors, self.outputs = exponents, errors, outputs

    def __repr__(self):
        spectrum = f"{self.exponents} ± {self.errors}"
        return f"{self.regime} {self.period} ({self.lap}): {spectrum}, {self.outputs}"

    def agrees_with(self, other):
        """Two bars that hold the truth overlap."""
        if (self.regime, self.period) != (other.regime, other.period):
            return False
        if self.regime in ("diverged", "undecided"):
            return True
        for name in self.outputs.keys() & other.outputs.keys():
            if not np.isclose(self.outputs[name], other.outputs[name], SAME_OUTPUT, SAME_OUTPUT):
                return False
        allowed = (self.errors + other.errors) * slack_of(self.regime)
        with np.errstate(invalid="ignore"):
            close = np.abs(self.exponents - other.exponents) <= allowed + 1e-12 * abs(
                self.exponents
            )
        same_lap = np.isclose(self.lap, other.lap, rtol=1e-7, atol=0, equal_nan=True)
        return same_lap and (close | (self.exponents == other.exponents) | np.isinf(allowed)).all()

    def is_among(self, others):
        return any(self.agrees_with(other) for other, _ in others)


def check_same_results(typed, rewritten):
    mine, theirs = (runs.verdict(runs.sweep, 0) for runs in (typed, rewritten))
    if "undecided" not in (mine.regime, theirs.regime) and not mine.agrees_with(theirs):
        # After a chaotic transient, rounding chooses among the attractors.
        assert mine.is_among(rewritten.attractors) and theirs.is_among(typed.attractors), (
            mine,
            theirs,
        )
    else:
        for name in typed.model.equations:
            assert typed.sweep[f"{name}__extinct"] == rewritten.sweep[f"{name}__extinct"], name
    for one, other in ((typed, rewritten), (rewritten, typed)):
        for attractor, share in one.attractors:
            if share > COMMON and attractor.regime != "undecided":
                assert attractor.is_among(other.attractors), (attractor, other.attractors)
        for cycle, is_stable in one.cycles:
            assert cycle.is_among(other.cycles) or not is_stable, (cycle, other.cycles)
        # A branch that is far from every orbit, or hardly ever stable, is met only by chance.
        for kind, period, place, _ in (point for point in one.points if point[-1]):
            twins = [p for k, q, p, _ in other.points if (k, q) == (kind, period)]
            assert np.abs(np.subtract(twins, place)).min(initial=1) < 1e-6, (
                kind,
                period,
                place,
                other.points,
            )
    # Which unstable cycles lie in an estimated region may differ, but not what is said of each.
    for cycle, _ in typed.cycles:
        near = [
            (other, None)
            for other, _ in rewritten.cycles
            if other.period == cycle.period
            and np.allclose(other.exponents[0], cycle.exponents[0], 1e-6, 0)
        ]
        assert not near or cycle.is_among(near), (cycle, near)


def check_same_invasion(typed, rewritten):
    """Each of these models has one resident."""
    ((mine,), (my_errors,)), ((theirs,), (their_errors,)) = typed.invasion, rewritten.invasion
    count = 2 if "new_cases" in typed.model.invasion else 1
    allowed = my_errors + their_errors + 1e-12 * np.abs(mine)
    assert (np.abs(mine - theirs) <= allowed)[:count].all(), (mine, theirs, allowed)


def check_analyses_agree(runs):
    verdict = runs.verdict(runs.sweep, 0)
    if verdict.regime in ("undecided", "diverged"):
        return
    assert verdict.is_among(runs.attractors), (verdict, runs.attractors)
    if verdict.regime in ("periodic", "equilibrium") and verdict.period <= LONGEST_PERIOD:
        assert verdict.is_among(runs.cycles), (verdict, runs.cycles)
        table, value = runs.continuation.table("branches").rows(), runs.values[runs.varied]
        sides = np.sign(table[runs.varied] - value)
        crosses = (sides[:-1] != sides[1:]) & (np.diff(table["branch"]) == 0)
        stable = (table["stable"][:-1] | table["stable"][1:]) & (
            table["period"][1:] == verdict.period
        )
        assert (crosses & stable).any(), verdict


@pytest.mark.parametrize(("name", "seed"), DRAWS)
def test_a_rewritten_model_has_the_same_results_in_analyses_that_agree(name, seed):
    model, random = MODELS[name], np.random.default_rng([seed, *name.encode()])
    values = {key: float(random.uniform(*ends)) for key, ends in model.window.items()}
    rewriting = Rewriting.drawn(model, values, random)
    print(values, rewriting)
    typed, rewritten = (Runs(model, values, each) for each in (Rewriting(), rewriting))
    for runs in (typed, rewritten):
        if runs.sweep["regime"][0] == "diverged":  # no region can be estimated then
            continue
        check_analyses_agree(runs)
    if "diverged" in (typed.sweep["regime"][0], rewritten.sweep["regime"][0]):
        assert typed.sweep["regime"] == rewritten.sweep["regime"]
    else:
        check_same_results(typed, rewritten)
    if model.invasion:
        check_same_invasion(typed, rewritten)
