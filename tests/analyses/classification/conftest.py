import numpy as np
import pytest

from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import Schedule
from forcedpp.analyses.phase_space.scales import measured, time_unit
from tests.systems import system_from


@pytest.fixture
def verdicts():
    """Judge a config's orbit, or one for each of the values in `vary`, with the whole spectrum."""

    def run(config, vary=None, **schedule):
        system, starts, rows = system_from(config)
        for name, values in (vary or {}).items():
            starts, rows = (
                np.resize(each, (len(values), each.shape[1])) for each in (starts, rows)
            )
            rows[:, system.model.parameters.index(name)] = values
        system = measured(system, starts, rows)
        if system.model.is_unforced_flow:
            system = system.with_interval(time_unit(system))
        return classify(
            system, starts, rows, Schedule(**{"exponents": system.dimension, **schedule})
        )

    return run
