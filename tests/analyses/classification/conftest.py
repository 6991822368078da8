import numpy as np
import pytest

from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import Schedule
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
        return classify(
            system, starts, rows, Schedule(**{"exponents": system.dimension, **schedule})
        )

    return run
