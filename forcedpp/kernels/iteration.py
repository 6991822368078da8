"""The kernels of discrete maps."""

from functools import partial
from itertools import chain

from forcedpp.kernels import variational
from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.elementary import exp
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.lowering import Values, lower
from forcedpp.kernels.map_extremes import MapExtremes
from forcedpp.kernels.map_sums import MapSums
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Index
from forcedpp.kernels.recording import Recorder
from forcedpp.kernels.status import Status
from forcedpp.model.graph import ONE, TIME, Node, apply, rebuild, symbol, transform, where

# The most steps between looks at whether any orbit of the pack is still bounded.
_LONGEST_RUN = 256.0


class _Clock:
    """Each orbit's place in its forcing period, and the steps that it has to make."""

    def __init__(self, pack: Pack) -> None:
        self.pack, self.program = pack, pack.program
        (self.period,) = lower(pack.program, [pack.blueprint.period], pack.symbols)
        self.is_forced = pack.blueprint.period is not ONE
        self.piece = self.period / pack.setting("pieces")
        start = (pack["first"].now * self.piece).rounded()
        self.time = pack.program.variable(start - self.period * (start / self.period).floor())
        self.done = pack.program.variable(0.0)
        self.total = pack["count"].now * self.piece

    def running(self) -> Mask:
        is_sound = self.pack.present & self.pack["status"].now.equals(Status.RUNNING)
        return is_sound & (self.done.now < self.total)

    def tick(self) -> None:
        """Move on within the period. The caller counts the steps that are `done`."""
        if self.is_forced:
            self.time.set((self.time.now + 1 < self.period).select(self.time.now + 1, 0.0))

    def periods_after(self, steps: Index) -> Lanes:
        return (self.done.now + self.program.counted(steps)) / self.period


def _failure(escaped: Mask, undefined: Mask) -> Lanes:
    return escaped.select(Status.DIVERGED, undefined.select(Status.UNDEFINED, Status.RUNNING))


def iterate_orbits(pack: Pack) -> None:
    """Write the kernel of long orbits.

    All lanes run unmasked up to the next step at which one of them needs a record, or ends a
    part or the leg.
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
    extremes = MapExtremes(pack, coordinates, frame, clock.piece)
    sums = MapSums(pack, coordinates, frame) if pack.variant.sums else None
    due = program.variable(recorder.stride * clock.piece)

    with program.while_any(clock.running):
        active = clock.running()
        wait = due.now.at_most(clock.total).at_most(extremes.due.now) - clock.done.now
        run = program.least(active.select(wait.at_least(1.0), _LONGEST_RUN).at_most(_LONGEST_RUN))
        extremes.begin_run()
        for index in program.loop(0, run):
            step.take(clock.time.now)
            clock.tick()
            is_strobe = clock.time.now.equals(0.0) if clock.is_forced else None
            extremes.take(is_strobe)
            recorder.watch(partial(clock.periods_after, index + 1), is_strobe)
        clock.done.set(clock.done.now + program.counted(run))
        extremes.end_run()
        status.set(_failure(extremes.have_escaped(), step.taint.now.is_nan()), active)
        extremes.end_part(clock.done.now, active & status.now.equals(Status.RUNNING))
        is_due = active & status.now.equals(Status.RUNNING) & clock.done.now.equals(due.now)
        if sums:
            with program.if_any(is_due):
                sums.add(is_due)
        else:
            recorder.record(pack["time"].now + clock.done.now, is_due)
        due.set(due.now + recorder.stride * clock.piece, is_due)
        ended = active & ~clock.running()
        with program.if_any(ended):
            recorder.finish(ended)
            pack["time"].set(pack["time"].now + clock.done.now, ended)
            if sums:
                sums.finish(ended & status.now.equals(Status.RUNNING))
            if pack.variant.observe:
                pack["integral"].copy(step.integrals, ended)
                extremes.finish(ended)


class _Step:
    """One step of the state and its tangents."""

    def __init__(self, pack: Pack, coordinates: Array, frame: Frame) -> None:
        program = pack.program
        self.pack, self.coordinates, self.frame = pack, coordinates, frame
        self.symbols = pack.symbols | variational.population_symbols(pack)
        self.signs, self.states = program.variables(pack["sign"]), program.array(coordinates.size)
        self._set_states()
        self.taint = program.variable(0.0)  # NaN once any state has been
        self.integrals = program.variables(pack["integral"] if pack.variant.observe else ())

    def _set_states(self) -> None:
        program, blueprint = self.pack.program, self.pack.blueprint
        for i in program.among(blueprint.plain):
            self.states[i] = self.coordinates[i]
        for i in program.among(blueprint.populations):
            self.states[i] = self.signs[i] * exp(self.coordinates[i])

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
        program, blueprint, n = self.pack.program, self.pack.blueprint, self.states.size
        tangents = variational.tangent_symbols(n, self.frame.count)
        symbols = self.symbols | {TIME: time}
        symbols |= zip(blueprint.states, self.states.lazily(), strict=True)
        symbols |= zip(tangents, self.frame.vectors.lazily(), strict=True)
        if self.frame.count and not blueprint.is_large:
            symbols |= self._factors(symbols)
        roots = [*blueprint.rates, *_tangent_images(blueprint, self.frame)]
        values = lower(program, roots, symbols)
        rates = program.variables(values[:n])
        for i in program.among(blueprint.plain):
            self.coordinates[i] = rates[i]
        for i in program.among(blueprint.populations):
            self.coordinates[i] = self.coordinates[i] + rates[i] * abs(self.signs[i])
        if self.frame.by_volume:
            self.frame.multiply_volume(values.pop())
        self.frame.vectors.assign(values[n:])
        self.frame.orthogonalise()
        self._set_states()
        for i in program.among(range(n)):
            x = self.states[i]
            self.taint.set(self.taint.now + x * 0.0)
            if self.integrals.size:
                self.integrals[i] = self.integrals[i] + x


def _tangent_images(blueprint: Blueprint, frame: Frame) -> list[Node]:
    """Return the vectors' images, and then the determinant if the frame goes by volume."""
    factors = {
        i: apply("exp", growth) if blueprint.is_large else symbol("factor", i)
        for i, growth in enumerate(blueprint.growths)
        if growth
    }
    rows = {i: (blueprint.states[i] * factor, factor, ONE) for i, factor in factors.items()}
    if blueprint.is_large:
        image = partial(variational.tangent_image, blueprint, blueprint.rates, rows)
        return list(chain(*variational.for_tangents(blueprint, frame.count, image)))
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

    with program.while_any(clock.running):
        active, is_first = clock.running(), clock.done.now.equals(0.0)
        symbols = fixed | {TIME: clock.time.now}
        symbols |= zip(variational.terms_of(blueprint.states, variant), terms.lazily(), strict=True)
        for j, given in enumerate(pack["sides"]):
            symbols[symbol("held", j)] = (is_first & ~given.is_nan()).select(1.0, 0.0)
            symbols[symbol("side", j)] = given
        values = iter(lower(program, roots, symbols))
        for name, mask in (("terms", active), ("switches", is_first), ("sides", is_first)):
            pack[name].assign([next(values) for _ in range(pack[name].size)], mask)
        states = range(blueprint.dimension)
        escaped = program.any_among(states, lambda i: abs(terms[i]) > pack.setting("escape"))
        status.set(
            _failure(escaped, program.any_among(states, lambda i: terms[i].is_nan())), active
        )
        pack["time"].set(pack["time"].now + 1, active)
        clock.done.set(clock.done.now + 1)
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
