"""A user's program for forcedpp 0.1.0. It calls every function, and checks what it gets."""

import matplotlib.pyplot as plt
import numpy as np

import forcedpp
from forcedpp.errors import InputError, RunError
from forcedpp.results.reading import Results

B = 0.3
FLIP = 0.75 * (1 - B) ** 2


def fixed_point(a):
    return (B - 1 + np.sqrt((1 - B) ** 2 + 4 * a)) / (2 * a)


config = {"model": "henon", "vary": {"a": {"values": [0.2, 0.5, 1.4]}}, "sweep": {"keep": 100}}
problem = forcedpp.load(config, set={"sweep.carry": "none"})
assert "a" in problem.describe()

options = {"output": "henon.h5", "jobs": 1, "scheduler": None, "progress": False}
sweep = forcedpp.sweep(problem, set=["sweep.transient=400"], overwrite=True, **options)
assert sweep.complete and sweep.kind == "map" and sweep.states == ("x", "y")
assert sweep.parameters["b"] == B and sweep.settings["sweep"]["transient"] == 400
assert [(axis.name, axis.low, axis.high) for axis in sweep.axes] == [("a", 0.2, 1.4)]
assert isinstance(sweep.summary, dict) and isinstance(sweep.config, str) and sweep.lines
assert sweep.versions["forcedpp"] == forcedpp.__version__
assert sweep.progress.done == sweep.progress.count

with Results("henon.h5") as results:
    assert results.analyses == ("sweep",) and {"sweep", "samples"} <= set(results.tables)
    table = results.table("sweep")
    assert table.shape == (3,) and table.dimensions == ("a",) and not table.own_axes
    assert table["regime"].tolist() == ["periodic", "periodic", "chaotic"]
    assert table.read("period", slice(2)).tolist() == [1, 2]
    assert np.isclose(table.named("x", 0), fixed_point(0.2))
    assert table.axes["a"].tolist() == [0.2, 0.5, 1.4] and table.reached().all()
    regimes = table.codes("regime")
    assert regimes.names[regimes.codes[2]] == "chaotic"
    assert sum(len(table.rows(at)["a"]) for at in table.blocks()) == 3
    assert table.to_xarray().period.sel(a=0.5) == 2 == table.to_pandas().period[1]

branches = forcedpp.continuation(
    {"model": "henon", "vary": {"a": {"from": 0.2, "to": 0.5}}},
    curves=["flip"],
    periods=[1],
    set={"continue": {"grid": 4, "step": 0.2}},
    jobs=1,
)
assert np.allclose(branches.table("points")["a"], [FLIP])

point = {"model": "henon", "parameters": {"a": 0.2}, "region": {"x": [-2, 2], "y": [-1, 1]}}
rest = fixed_point(0.2)
orbit = forcedpp.simulate(point, set={"simulate.keep": 100}, jobs=1)
assert np.allclose(orbit.table("strobe")["x"], rest)
cycles = forcedpp.cycles(point, set={"cycles.periods": [1]}, jobs=1)
assert cycles.table("cycles")["kind"].tolist() == ["sink"]
census = forcedpp.attractors(point, set={"attractors": {"starts": 10, "basins": False}}, jobs=1)
assert census.table("attractors")["period"].tolist() == [1]
cover = forcedpp.cover(point, set={"cover.depth": 4}, jobs=1)
assert len(cover.table("components")) == 1
series = forcedpp.reduce(point, set={"reduce.points": 5}, jobs=1)
assert len(series.table("reduced")) == 5
short = {"periods": [1], "length": 0.1, "spacing": 0.1, "stable": False}
manifolds = forcedpp.manifolds(point, set={"parameters.a": 0.5, "manifolds": short}, jobs=1)
assert np.allclose(manifolds.table("saddles")["x"], [fixed_point(0.5)])

formula = {"tabulate.expressions.twice": "2*a"}
for values in (
    forcedpp.tabulate(config, set=formula, jobs=1),
    forcedpp.compute("tabulate", config, set=formula, jobs=1),
    forcedpp.run(config, set=formula, jobs=1)["tabulate"],
):
    assert values.table("tabulate")["twice"].tolist() == [0.4, 1.0, 2.8]

refusal = None
try:
    forcedpp.load(config, set={"sweep.keep": 0})
except (InputError, RunError) as error:
    refusal = error
assert isinstance(refusal, InputError) and "keep" in str(refusal)

figure, axes = plt.subplots()
assert forcedpp.plot(sweep, "orbit-diagram", axes=axes, state="y") is axes
figure.savefig("program.png", dpi=30)
plt.close(figure)
