"""The charts of the benchmark. The second axis of each is its flow's varied parameter."""

from dataclasses import dataclass
from math import pi
from typing import Any

from scripts.bench.cases import RINALDI_V, Flow, rinaldi_capacity, rinaldi_config


@dataclass(frozen=True)
class Chart:
    job: str
    flow: Flow
    across: str  # the first axis, which is the flow's further parameter
    span: tuple[float, float]
    side: int
    target: float
    has_spectrum: bool = False
    turn: float = 0.0  # of the first state, if that is an angle

    @property
    def config(self) -> dict[str, Any]:
        spans = {self.across: self.span, self.flow.varied: self.flow.span}
        vary = {name: {"from": a, "to": b, "points": self.side} for name, (a, b) in spans.items()}
        lyapunov = "spectrum" if self.has_spectrum else "largest"
        return self.flow.config | {"vary": vary, "sweep": {"lyapunov": lyapunov}}


def _inline(period: Any, parameters: dict[str, Any], **states: tuple[str, float]) -> dict[str, Any]:
    """Return the config of a flow from each state's equation and start."""
    equations, start = ({name: pair[k] for name, pair in states.items()} for k in (0, 1))
    model = {"kind": "flow", "parameters": parameters, "equations": equations, "start": start}
    return {"model": model} | ({"period": period} if period else {})


def _pendulum(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (theta, v), (drive, quality) = state, varied
    return [v, -v / quality - fn.sin(theta) + drive * fn.cos(2 / 3 * t)]


def _seir(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (s, e, i), (mean, delta) = state, varied
    beta, ratio = mean * (1 + delta * fn.cos(2 * pi * t)), fn.exp(e - i)
    susceptible = fn.exp(s)
    return [
        0.02 / susceptible - 0.02 - beta * fn.exp(i),
        beta * susceptible / ratio - 35.862,
        35.842 * ratio - 100.02,
    ]


def _ivlev(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (x, y), (mean, eps) = state, varied
    capacity, intake = mean * (1 + eps * fn.sin(2 * pi * t)), 4 * pi * (1 - fn.exp(-3 * x))
    return [2 * pi * x * (1 - x / capacity) - intake * y, (intake - 2 * pi) * y]


def _rossler(fn: Any, t: Any, state: Any, varied: Any, _: Any) -> list[Any]:
    (x, y, z), (c, a) = state, varied
    return [-y - z, x + a * y, 0.2 + z * (x - c)]


PENDULUM = Flow(
    "a driven pendulum",
    _inline(
        "3*pi",
        {"q": 2, "g": 1.2},
        theta=("v", 0.2),
        v=("-v/q - sin(theta) + g*cos(2/3*t)", 0),
    ),
    "g",
    (0.9, 1.6),
    3 * pi,
    _pendulum,
    further=(2.0,),
)
SEIR = Flow(
    "SEIR",
    _inline(
        1,
        {"mu": 0.02, "alpha": 35.842, "gamma": 100, "beta": 1800, "delta": 0.3},
        S=("mu*(1 - S) - beta*(1 + delta*cos(2*pi*t))*S*I", 0.06),
        E=("beta*(1 + delta*cos(2*pi*t))*S*I - (mu + alpha)*E", 0.001),
        I=("alpha*E - (mu + gamma)*I", 0.001),
    ),
    "beta",
    (500, 6000),
    1.0,
    _seir,
    further=(0.3,),
    logarithms=3,
)
IVLEV = Flow(
    "Ivlev's response",
    _inline(
        1,
        {"K": 1, "eps": 0.5},
        x=("2*pi*x*(1 - x/(K*(1 + eps*sin(2*pi*t)))) - 4*pi*(1 - exp(-3*x))*y", 0.3),
        y=("(4*pi*(1 - exp(-3*x)) - 2*pi)*y", 0.2),
    ),
    "K",
    (0.5, 1.8),
    1.0,
    _ivlev,
    further=(0.5,),
)
RINALDI_CAPACITY = Flow(
    "Rinaldi, seasonal capacity",
    rinaldi_config("K"),
    "K",
    (0.6, 1.8),
    1.0,
    rinaldi_capacity,
    further=(0.7,),
)
ROSSLER = Flow(
    "Rössler",
    _inline(
        None, {"a": 0.2, "c": 5.7}, x=("-y - z", 1), y=("x + a*y", 1), z=("0.2 + z*(x - c)", 0.1)
    ),
    "c",
    (2, 8),
    6.0,
    _rossler,
    further=(0.2,),
)

CHARTS = (
    Chart("Rinaldi's mechanism (v)", RINALDI_V, "eps", (0, 0.98), 400, 7),
    Chart("Rinaldi's seasonal capacity", RINALDI_CAPACITY, "eps", (0, 0.9), 200, 5, True),
    Chart("A driven pendulum", PENDULUM, "q", (1.5, 4), 200, 3, True, 2 * pi),
    Chart("SEIR", SEIR, "delta", (0, 0.6), 200, 5),
    Chart("A predator with Ivlev's `exp`", IVLEV, "eps", (0, 0.8), 200, 5),
    Chart("Rössler's unforced flow", ROSSLER, "a", (0.05, 0.3), 120, 0),
)
