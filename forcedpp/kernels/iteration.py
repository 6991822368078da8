"""The kernels of discrete maps."""

import math

from forcedpp.kernels import variational
from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.elementary import exp
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.lowering import Values, lower
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array
from forcedpp.kernels.recording import Recorder
from forcedpp.kernels.status import Status
from forcedpp.model.graph import ONE, TIME, Node, rebuild, symbol, transform, where

# The most steps between looks at whether any orbit of the pack is still bounded.
_LONGEST_RUN = 256.0


class _Clock:
    """Each orbit's place in its forcing period, and the steps that it has to make."""

    def __init__(self, pack: Pack) -> None:
        (self.period,) = lower(pack.program, [pack.blueprint.period], pack.symbols)
        self.is_forced = pack.blueprint.period is not ONE
        self.piece = self.period / pack.setting("pieces")
        start = (pack["first"].now * self.piece).rounded()
        self.time = pack.program.variable(start - self.period * (start / self.period).floor())
        self.done = pack.program.variable(0.0)
        self.total = pack["count"].now * self.piece

    def tick(self) -> None:
        self.done.set(self.done.now + 1)
        if self.is_forced:
            self.time.set((self.time.now + 1 < self.period).select(self.time.now + 1, 0.0))


def _failure(size: Lanes, undefined: Mask, pack: Pack) -> Lanes:
    failed = undefined.select(Status.UNDEFINED, Status.RUNNING)
    return (size > pack.setting("escape")).select(Status.DIVERGED, failed)


def iterate_orbits(pack: Pack) -> None:
    """Write the kernel of long orbits.

    All lanes run unmasked up to the next step at which one of them needs a record or ends.
    """
    program, blueprint = pack.program, pack.blueprint
    clock, status = _Clock(pack), pack["status"]
    coordinates = program.variables(pack["state"])
    vectors = program.array(pack["frame"].size)
    vectors.copy(pack["frame"])
    # Beyond the plane, a determinant by cofactors loses what two small stretches multiply to.
    by_volume = pack.variant.tangents == blueprint.dimension == 2
    frame = Frame(program, vectors, blueprint.dimension, by_volume)
    recorder = Recorder(pack, coordinates, frame)
    step = _Step(pack, coordinates, frame)
    due = program.variable(recorder.stride * clock.piece)

    def running() -> Mask:
        return pack.present & status.now.equals(Status.RUNNING) & (clock.done.now < clock.total)

    with program.while_any(running):
        active = running()
        wait = (due.now.at_most(clock.total) - clock.done.now).at_most(_LONGEST_RUN)
        for _ in program.loop(0, program.least(active.select(wait.at_least(1.0), _LONGEST_RUN))):
            step.take(clock.time.now)
            clock.tick()
            if clock.is_forced:
                recorder.watch(clock.done.now / clock.period, clock.time.now.equals(0.0))
            else:
                recorder.watch(clock.done.now)
        status.set(_failure(step.size.now, step.taint.now.is_nan(), pack), active)
        is_due = active & status.now.equals(Status.RUNNING) & clock.done.now.equals(due.now)
        recorder.record(pack["time"].now + clock.done.now, is_due)
        due.set(due.now + recorder.stride * clock.piece, is_due)
        ended = active & ~running()
        with program.if_any(ended):
            recorder.finish(ended)
            pack["time"].set(pack["time"].now + clock.done.now, ended)
            for name, values in step.observed.items():
                pack[name].copy(values, ended)


class _Step:
    """One step of the state and its tangents."""

    def __init__(self, pack: Pack, coordinates: Array, frame: Frame) -> None:
        program = pack.program
        self.pack, self.coordinates, self.frame = pack, coordinates, frame
        self.symbols = pack.symbols | variational.population_symbols(pack)
        self.signs = list(pack["sign"])
        self.states = program.variables(self._states())
        self.size = program.variable(0.0)  # the largest that any state has been
        self.taint = program.variable(0.0)  # NaN once any state has been
        names = ("low", "high", "integral") if pack.variant.observe else ()
        self.observed = {name: program.variables(pack[name]) for name in names}

    def _states(self) -> list[Lanes]:
        columns = zip(self.coordinates, self.signs, self.pack.blueprint.logarithmic, strict=True)
        return [sign * exp(u) if is_log else u for u, sign, is_log in columns]

    def _factors(self, symbols: Values) -> dict[Node, Lanes]:
        """Return the factors by which populations grow. Only a fading one's tangent needs them."""
        program, growths = self.pack.program, self.pack.blueprint.growths
        factors = {}
        for i, growth in enumerate(growths):
            if growth:
                factor = program.variable(1.0)
                with program.if_any(self.pack["fading"][i] > 0.0):
                    factor.set(exp(lower(program, [growth], symbols)[0]))
                factors[symbol("factor", i)] = factor.now
        return factors

    def take(self, time: Lanes) -> None:
        blueprint, n = self.pack.blueprint, self.pack.blueprint.dimension
        tangents = variational.tangent_symbols(n, self.frame.count)
        symbols = self.symbols | {TIME: time}
        symbols |= zip(blueprint.states, self.states, strict=True)
        symbols |= zip(tangents, self.frame.vectors, strict=True)
        if self.frame.count:
            symbols |= self._factors(symbols)
        roots = [*blueprint.rates, *_tangent_images(blueprint, self.frame)]
        values = lower(self.pack.program, roots, symbols)
        for i, is_log in enumerate(blueprint.logarithmic):
            advanced = self.coordinates[i] + values[i] * abs(self.signs[i]) if is_log else values[i]
            self.coordinates[i] = advanced
        if self.frame.by_volume:
            self.frame.multiply_volume(values.pop())
        self.frame.vectors.assign(values[n:])
        self.frame.orthogonalise()
        self.states.assign(self._states())
        for i, x in enumerate(self.states):
            if i not in blueprint.angles:
                self.size.set(self.size.now.at_least(abs(x)))
            self.taint.set(self.taint.now + x * 0.0)
            if self.observed:
                low, high, integral = self.observed.values()
                low[i], high[i], integral[i] = (
                    low[i].at_most(x),
                    high[i].at_least(x),
                    integral[i] + x,
                )


def _tangent_images(blueprint: Blueprint, frame: Frame) -> list[Node]:
    """Return the vectors' images, and then the determinant if the frame goes by volume."""
    rows = {
        i: (blueprint.states[i] * symbol("factor", i), symbol("factor", i), ONE)
        for i, growth in enumerate(blueprint.growths)
        if growth
    }
    matrix = variational.tangent_matrix(blueprint, blueprint.rates, rows) if frame.count else []
    images = variational.tangent_images(matrix, frame.advanced)
    if frame.by_volume:
        images.append(matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0])
    return images


def iterate_jets(pack: Pack) -> None:
    """Write the kernel of jets. At the first step a switch may be held on a given side."""
    program, blueprint, variant = pack.program, pack.blueprint, pack.variant
    clock, status, terms = _Clock(pack), pack["status"], pack["terms"]
    equations, arguments, sides = _with_held_switches(blueprint)
    roots = [
        *variational.jets(equations, blueprint.states, variant),
        *variational.jets(arguments, blueprint.states, variant),
        *sides,
    ]
    fixed = pack.symbols | variational.direction_symbols(pack)

    def running() -> Mask:
        return pack.present & status.now.equals(Status.RUNNING) & (clock.done.now < clock.total)

    with program.while_any(running):
        active, is_first = running(), clock.done.now.equals(0.0)
        symbols = fixed | {TIME: clock.time.now}
        symbols |= zip(variational.terms_of(blueprint.states, variant), terms, strict=True)
        for j, given in enumerate(pack["sides"]):
            symbols[symbol("held", j)] = (is_first & ~given.is_nan()).select(1.0, 0.0)
            symbols[symbol("side", j)] = given
        values = iter(lower(program, roots, symbols))
        for name, mask in (("terms", active), ("switches", is_first), ("sides", is_first)):
            pack[name].assign([next(values) for _ in range(pack[name].size)], mask)
        state = list(terms.view(0, blueprint.dimension))
        escaped = any_of(abs(x) > pack.setting("escape") for x in state).select(math.inf, 0.0)
        status.set(_failure(escaped, any_of(x.is_nan() for x in state), pack), active)
        pack["time"].set(pack["time"].now + 1, active)
        clock.tick()


def _with_held_switches(blueprint: Blueprint) -> tuple[list[Node], list[Node], list[Node]]:
    """Return the equations, and each switch's argument and side."""
    switches = blueprint.state_switches

    def rule(node: Node, args: list[Node]) -> Node:
        if node not in switches:
            return rebuild(node, args)
        j = switches.index(node)
        return where(symbol("held", j), symbol("side", j), rebuild(node, args))

    n, count = blueprint.dimension, len(switches)
    roots = transform([*blueprint.equations, *(s.args[0] for s in switches), *switches], rule)
    return roots[:n], roots[n : n + count], roots[n + count :]
