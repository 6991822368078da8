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
        names, is_flow = self.order or tuple(model.equations), model.kind == "flow"
        units = {name: self.units.get(name, 1) for name in names}
        define = {name: self.retimed(model, text) for name, text in model.define.items()}
        define |= {name: f"{name}_/{unit!r}" for name, unit in units.items()}
        equations = self.formulas(
            model, {name: model.equations[name] for name in names}, self.slowing
        )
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
        more = {
            "events": [self.event(model, event) for event in model.events],
            "data": {name: self.series(model, values, each) for name, each in model.data.items()},
            "outputs": {name: self.output(model, each) for name, each in model.outputs.items()},
        }
        parts |= {key: value for key, value in more.items() if value}
        return {"model": parts, "parameters": model.parameters | values, **period}

    def ahead(self, model):
        return f"{self.phase}*({model.period})" if self.phase else "0"

    def retimed(self, model, text):
        return re.sub(r"\bt\b", f"(t/{self.slowing!r} + {self.ahead(model)})", text)

    def formulas(self, model, texts, divisor=1):
        """Return a formula for each of some states in its new unit. A rate has a `divisor`."""
        return {
            f"{name}_": f"{self.units.get(name, 1) / divisor!r}*({self.retimed(model, text)})"
            for name, text in texts.items()
        }

    def event(self, model, event):
        changes = {"set": self.formulas(model, event["set"])}
        if "when" in event:
            return changes | {"when": self.retimed(model, event["when"])}
        times = event["at"] if isinstance(event["at"], list) else [event["at"]]
        if self.phase:
            times = [f"mod({time} - {self.ahead(model)}, {model.period})" for time in times]
        return changes | {"at": [f"{self.slowing!r}*({time})" for time in times]}

    def series(self, model, values, series):
        if not self.phase and "times" not in series:
            return series
        period, count = period_of(model, values), len(series["values"])
        times = np.array(series.get("times", np.arange(count) * period / count))
        return series | {"times": (self.slowing * (times - self.phase * period)).tolist()}

    def output(self, model, output):
        """Outputs keep their old units."""
        if isinstance(output, str):
            return self.retimed(model, output)
        return {"total": f"({self.retimed(model, output['total'])})/{self.slowing!r}"}

    def invasion(self, model):
        return {
            "states": [f"{name}_" for name in model.invasion["states"]],
            "new_cases": self.formulas(model, model.invasion.get("new_cases", {}), self.slowing),
        }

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
    times = series.rows()["t"]
    # Of two rows at one time, the second is the state after an event.
    row = np.flatnonzero(np.isclose(times, phase * period_of(model, values)))[-1]
    return {name: float(series.named(f"{name}_")[row]) for name in start}
