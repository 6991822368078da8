"""A model written another way, with the same meaning."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

import forcedpp


@dataclass(frozen=True)
class Rewriting:
    order: tuple = ()
    units: dict = field(default_factory=dict)  # each new state is the old one times this
    slowing: float = 1.0  # and the new time likewise
    phase: float = 0.0  # the share of a period by which the forcing is ahead
    counter: bool = False
    decay: float = 0.0  # the rate of an added state, in the old time

    @classmethod
    def drawn(cls, model, values, random):
        is_flow = model.kind == "flow"
        phase = random.choice([0, random.integers(1, 8) / 8 if is_flow else 0.5])
        lap = period_of(model, values) if model.period else 10 if is_flow else 1
        return cls(
            tuple(random.permutation(list(model.equations)).tolist()),
            {name: 10 ** random.uniform(-12, 12) for name in model.equations},
            10 ** random.uniform(-6, 6) if is_flow else 1.0,
            float(phase) if model.period else 0.0,
            bool(random.integers(2)),
            float(random.integers(2) * random.uniform(30, 300) / lap),
        )

    def config(self, model, values, start):
        """`start` is the old state at the time at which the new model starts."""
        ahead = f"{self.phase}*({model.period})" if self.phase else "0"
        names, is_flow = self.order or tuple(model.equations), model.kind == "flow"

        def retimed(text):
            return re.sub(r"\bt\b", f"(t/{self.slowing!r} + {ahead})", text)

        units = {name: self.units.get(name, 1) for name in names}
        define = {name: retimed(text) for name, text in model.define.items()}
        define |= {name: f"{name}_/{unit!r}" for name, unit in units.items()}
        equations = {
            f"{name}_": f"{unit / self.slowing!r}*({retimed(model.equations[name])})"
            for name, unit in units.items()
        }
        starts = {f"{name}_": start[name] * unit for name, unit in units.items()}
        read = next((name for name in names if name not in model.turns), "1")
        if self.decay:
            rate, kept = self.decay / self.slowing, math.exp(-self.decay)
            follower = f"{rate!r}*({read} - fast)" if is_flow else f"{kept!r}*fast + {read}"
            equations, starts = {"fast": follower, **equations}, starts | {"fast": 0}
        if self.counter:
            counter = f"{read}/{self.slowing!r}" if is_flow else f"total + {read}"
            equations, starts = {"total": counter, **equations}, starts | {"total": 0}
        parts = {"kind": model.kind, "define": define, "equations": equations, "start": starts}
        period = {"period": f"{self.slowing!r}*({model.period})"} if model.period else {}
        return {"model": parts, "parameters": model.parameters | values, **period}

    def old_exponents(self, exponents, errors, slack=1):
        """Return a spectrum in the old time, without the added states' exponents."""
        exponents, errors = (
            np.array(each)[: len(each) - self.counter] for each in (exponents, errors)
        )
        exponents, errors = exponents * self.slowing, errors * self.slowing
        if not self.decay or np.isnan(exponents).all():
            return exponents, errors
        added = np.nanargmin(np.abs(exponents + self.decay))
        assert abs(exponents[added] + self.decay) <= slack * errors[added] + 1e-12 * self.decay
        return np.delete(exponents, added), np.delete(errors, added)


def period_of(model, values):
    return float(eval(model.period, {"pi": math.pi, **values}))


def state_at(model, values, start, phase):
    """Return the state after an eighth of a period, or several."""
    if not phase:
        return start
    config = Rewriting().config(model, values, start)
    config["simulate"] = {"transient": 0, "keep": 1, "resolution": 8, "extend": 0}
    series = forcedpp.simulate(config, jobs=1).table("series")
    row = round(phase * (series.shape[0] - 1))
    return {name: float(series.named(f"{name}_")[row]) for name in start}
