"""`fpp cover`: boxes that cover the chain-recurrent set, its components and their Morse graph."""

import time
from collections.abc import Iterator

import numpy as np

from forcedpp.analyses.cover.enclosures import BoxMap
from forcedpp.analyses.cover.morse import morse_graph
from forcedpp.analyses.cover.subdivision import (
    BASE_BYTES,
    Covering,
    Subdivider,
    TooLarge,
    whole,
)
from forcedpp.analyses.jobs import Runner, SerialRunner
from forcedpp.analyses.phase_space.boxes import deepest
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.results.parts import Part
from forcedpp.tasks.cover_report import box_parts, closing_part, depth_row
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, LEAST_SECONDS, Estimate
from forcedpp.tasks.places import search_region

MOST_STATES = 6  # each depth multiplies the boxes by 2^n, and each box has 2^n corners
DEFAULT_DEPTH = 12  # 4096 boxes a side: finer than a picture
# With no depth: the most boxes, and the most boxes times solver steps in a period. Half a minute.
DEFAULT_BOXES, DEFAULT_STEPS = 2_000_000, 4_000_000
EFFORT_PROBES = 64
HIGHEST_POWER = {"map": 61, "flow": 7}
TRIAL_SHARE = 0.01  # of the default boxes, for an estimate
LIKELY_BOX_BYTES = 200  # with its edges


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    model, last = problem.model, _last_depth(problem)
    subdivider, covering = _beginning(problem, runner)
    budget, stop = _budget(problem, subdivider.mapping), "depth"
    while covering.grid.depth < last and len(covering.keys):
        if covering.examined and len(covering.keys) << len(model.states) > budget:
            stop = "boxes"
            break
        try:
            covering = subdivider.finer(covering)
        except TooLarge as reason:
            stop = str(reason)
            break
        budget -= covering.examined
        progress = f"depth {covering.grid.depth} done: {len(covering.keys):,} boxes are left"
        yield Part({"cover_depths": depth_row(covering)}, lines=(progress,))
    graph = morse_graph(subdivider.mapping, subdivider.without_artefacts(covering), runner)
    yield from box_parts(graph.covering, model.states)
    yield closing_part(problem, graph, len(covering.order) - len(graph.covering.order), stop)


def estimate(problem: Problem) -> Estimate:
    """Do the first depths, and suppose that the boxes go on multiplying as in the last of them."""
    n, memory = len(problem.model.states), problem.config.cover.memory * 1e9
    subdivider, covering = _beginning(problem, SerialRunner())
    budget = _budget(problem, subdivider.mapping)
    subdivider.finer(covering)  # which compiles the kernels
    last, pace, growth, total = _last_depth(problem), 0.0, 1.0, 0.0
    trial = TRIAL_SHARE * _default_boxes(subdivider.mapping)
    while covering.grid.depth < last and len(covering.keys) and total < min(trial, budget):
        before, start = len(covering.keys), time.thread_time()
        try:
            covering = subdivider.finer(covering)
        except TooLarge:
            break
        pace, growth = (time.thread_time() - start) / covering.examined, len(covering.keys) / before
        total += covering.examined
    kept, widest = float(len(covering.keys)), float(covering.examined)
    for _ in range(covering.grid.depth, last):
        if total + kept * 2**n > budget or BASE_BYTES + kept * 2**n * LIKELY_BOX_BYTES > memory:
            break
        widest, total, kept = kept * 2**n, total + kept * 2**n, kept * growth
    peak = BASE_BYTES + widest * LIKELY_BOX_BYTES
    return Estimate(LEAST_SECONDS + pace * total, peak, LEAST_FILE_SIZE + kept * 8 * n)


def _beginning(problem: Problem, runner: Runner) -> tuple[Subdivider, Covering]:
    section, model = problem.config.cover, problem.model
    system, parameters = system_of(problem), np.array(model.values, float)
    region = search_region(system, parameters, section.region, "cover")
    effort = 1.0
    if model.kind == "flow":
        effort = system.orbits(region.scatter(EFFORT_PROBES), parameters).advance(1).steps.mean()
    mapping = BoxMap(system, parameters, section.padding, max(float(effort), 1.0))
    power = section.iterate or HIGHEST_POWER[model.kind]
    subdivider = Subdivider(mapping, runner, power, section.memory * 1e9)
    return subdivider, whole(region, _last_depth(problem))


def _default_boxes(mapping: BoxMap) -> float:
    return min(DEFAULT_BOXES, DEFAULT_STEPS / mapping.effort)


def _budget(problem: Problem, mapping: BoxMap) -> float:
    section = problem.config.cover
    return section.boxes or (np.inf if section.depth else _default_boxes(mapping))


def _last_depth(problem: Problem) -> int:
    dimension, depth = len(problem.model.states), problem.config.cover.depth
    if dimension > MOST_STATES:
        cause = f"a covering by boxes is for at most {MOST_STATES} states, and the model has"
        raise SettingError(f"{cause} {dimension}. Try `fpp attractors`", "model")
    if depth and depth > deepest(dimension):
        cause = f"with {counted(dimension, 'state')}, the depth can be at most {deepest(dimension)}"
        raise SettingError(cause, "cover", "depth")
    return depth or min(DEFAULT_DEPTH, deepest(dimension))
