"""Short ways to state a test's model."""

import numpy as np

import forcedpp
from forcedpp.analyses.phase_space.scales import measured
from forcedpp.config.loading import load
from forcedpp.kernels.system import System


def system_from(config, tolerance=1e-9, **options):
    """Return the system, and its start and parameters as batches of one."""
    model = load(config).model
    parameters = np.array([model.values], float)
    return System(model, tolerance, **options), model.start_at(parameters), parameters


def measured_from(config):
    """Return the same, with the system as the analyses get it."""
    system, starts, parameters = system_from(config)
    return measured(system, starts, parameters), starts, parameters


def inline(kind, equations, start, parameters=None, **rest):
    model = {"kind": kind, "equations": equations, "start": start, "parameters": parameters or {}}
    return {"model": model, **rest}


def table_of(analysis, config, table=None, **settings):
    """Return an analysis's own table, or the one named, as flat columns."""
    found = forcedpp.compute(analysis, config, jobs=1, set=settings)
    return found.table(table or found.name).rows()


def rinaldi(forced="K", eps=0.7, **parameters):
    return {
        "model": "rosenzweig-macarthur",
        "parameters": {"eps": eps, **parameters},
        "period": 1,
        "force": {forced: f"{forced}*(1 + eps*sin(2*pi*t))"},
    }
