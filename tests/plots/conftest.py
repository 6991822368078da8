import pytest

import forcedpp

CONFIGS = {
    "orbits": {
        "model": "logistic",
        "start": {"x": 0.5},
        "vary": {"r": {"values": [2, 2.8, 3.2, 3.9, 4.5]}},
        "sweep": {"keep": 40},
    },
    "both ways": {
        "model": {
            "kind": "map",
            "parameters": {"p": 0},
            "equations": {"x": "x + 0.1*(p + x - x^3)"},
            "start": {"x": -1},
        },
        "vary": {"p": {"from": -1, "to": 1, "points": 101}},
        "sweep": {"carry": "both", "keep": 5},
    },
    "chart": {
        "model": "henon",
        "start": {"x": 0.1, "y": 0.1},
        "vary": {"a": {"values": [0.1, 0.7, 1.4, 3]}, "b": {"values": [0.29, 0.3, 0.31]}},
    },
}


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """Return the path of a finished sweep, by its name in CONFIGS."""
    folder = tmp_path_factory.mktemp("swept")

    def path(name):
        forcedpp.sweep(CONFIGS[name], output=folder / f"{name}.h5", jobs=1)
        return folder / f"{name}.h5"

    return path
