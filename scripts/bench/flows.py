"""A forcing period of one orbit, with and without the spectrum, against heyoka and SciPy.

heyoka's variational equations are only integrated: the QR steps that a spectrum needs are in our
time and not in its. SciPy runs a Python function, on one orbit at a time.
"""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from scripts.bench.cases import ALLEN, FLOWS, RINALDI, Flow
from scripts.bench.matching import PERIODS, course_of, scipy_orbit
from scripts.bench.report import Row
from scripts.bench.timing import least_seconds

_ORBITS, _RUN = 256, 100
# Without QR, heyoka's tangents grow in chaos until they set its steps; so its runs are short.
_VARIATIONAL_RUN = 20
_SCIPY_ORBITS, _SCIPY_RUN = 16, 10


def rows() -> Iterator[Row]:
    if find_spec("heyoka"):
        yield from (_against_heyoka(flow, False) for flow in FLOWS)
        yield from (_against_heyoka(flow, True) for flow in FLOWS)
    else:
        yield Row.skipped("Strobe sampling and Lyapunov spectra", "heyoka", "it is not installed")
    for flow in (RINALDI, ALLEN):
        yield from _against_scipy(flow)


def _against_heyoka(flow: Flow, spectrum: bool) -> Row:
    from scripts.bench.taylor import Batch

    course, (values, states) = course_of(flow), flow.settled(_ORBITS)
    n = states.shape[1]
    tangents, run = (n, _VARIATIONAL_RUN) if spectrum else (0, _RUN)
    peer, tolerance, errors = course.match(
        lambda tolerance: Batch(flow, tolerance, tangents),
        lambda batch: batch.strobe(course.values, course.states, PERIODS)[:, -1, :n],
        tangents,
    )
    system, parameters = flow.system(tolerance), flow.parameters(values)
    ours, theirs = least_seconds(
        lambda: system.orbits(states, parameters).advance(run, 1, tangents),
        lambda: peer.strobe(values, states, run),
        rounds=15,
    )
    assert np.isfinite(peer.strobe(values, states, run)).all(), "heyoka lost an orbit"
    work = "with the Lyapunov spectrum" if spectrum else "of strobe sampling"
    return Row(
        f"A period {work}: {flow.name}",
        "heyoka, batch" + (", variational" if spectrum else ""),
        ours / (run * _ORBITS),
        theirs / (run * _ORBITS),
        2.5 if spectrum else 1.5,
        errors,
        flow.caveat,
    )


def _against_scipy(flow: Flow) -> Iterator[Row]:
    course, (values, states) = course_of(flow), flow.settled(_ORBITS)
    pairs = list(zip(course.values, course.states, strict=True))
    peer, tolerance, errors = course.match(
        lambda rtol: partial(scipy_orbit, flow, rtol=rtol),
        lambda orbit: np.array([orbit(*pair, PERIODS)[-1] for pair in pairs]),
    )
    system, parameters, n = flow.system(tolerance), flow.parameters(values), states.shape[1]
    plain, spectrum, theirs = least_seconds(
        lambda: system.trace(states, parameters, _RUN),
        lambda: system.orbits(states, parameters).advance(_RUN, 1, n),
        lambda: [peer(*pair, _SCIPY_RUN) for pair in pairs[:: len(pairs) // _SCIPY_ORBITS]],
    )
    theirs /= _SCIPY_RUN * _SCIPY_ORBITS
    job, peer_name = f"A period of strobe sampling: {flow.name}", "SciPy, DOP853"
    yield Row(job, peer_name, plain / (_RUN * _ORBITS), theirs, 500, errors)
    job, errors = (
        f"A period with the Lyapunov spectrum: {flow.name}",
        (course.our_error(tolerance, n), errors[1]),
    )
    yield Row(job, f"{peer_name}, states alone", spectrum / (_RUN * _ORBITS), theirs, 500, errors)
