"""Ensembles for tests, and bounds that come from their sampling error."""

import numpy as np

import forcedpp

# Of the few hundred comparisons, one would fail by chance with one seed in fifty.
STANDARD_ERRORS = 4


def config(equations, start, kind="flow", beside=None, **section):
    model = {"kind": kind, "equations": equations, "start": start}
    return {"model": model, "ensemble": {"seed": 1} | section, **(beside or {})}


def ensemble(*arguments, **section):
    return forcedpp.ensemble(config(*arguments, **section), jobs=1)


def has_mean(samples, expected):
    samples = np.asarray(samples, float)
    error = samples.std(ddof=1) / len(samples) ** 0.5
    return abs(samples.mean() - expected) <= STANDARD_ERRORS * error


def has_variance(samples, expected):
    return has_mean((samples - samples.mean()) ** 2, expected)


def has_median(samples, expected):
    return has_mean(samples < expected, 0.5)
