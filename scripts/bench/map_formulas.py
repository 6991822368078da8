"""The benchmark's maps with their Jacobians, in the form that pynamicalsys compiles."""

from math import exp, expm1

import numpy as np


def ricker(u: np.ndarray, p: np.ndarray) -> np.ndarray:
    x, y = u[0], u[1]
    return np.array([x * exp(p[0] * (1 - x) - y), 1.6 * x * (1 - exp(-y))])


def ricker_jacobian(u: np.ndarray, p: np.ndarray, *_: object) -> np.ndarray:
    x, y = u[0], u[1]
    growth, escape = exp(p[0] * (1 - x) - y), exp(-y)
    return np.array(
        [[growth * (1 - p[0] * x), -x * growth], [1.6 * (1 - escape), 1.6 * x * escape]]
    )


def food_chain(u: np.ndarray, p: np.ndarray) -> np.ndarray:
    x, v, z = u[0], u[1], u[2]
    kv, kz, kw = -expm1(-v) / v, -expm1(-z) / z, -expm1(-4 * v * z) / (4 * v * z)
    ev = exp(-v)
    return np.array(
        [p[0] * x * ev / (1 + x * max(ev, kz * kv)), x * v * exp(-z) * kv * kw, 4 * v * z]
    )


def food_chain_jacobian(u: np.ndarray, p: np.ndarray, *_: object) -> np.ndarray:
    x, v, z = u[0], u[1], u[2]
    w = 4 * v * z
    mv, mz, mw = expm1(-v), expm1(-z), expm1(-w)
    ev, ez, kv, kz, kw = 1 + mv, 1 + mz, -mv / v, -mz / z, -mw / w
    dv, dz, dw = (ev - kv) / v, (ez - kz) / z, (1 + mw - kw) / w  # the slopes of the three k
    h, hv, hz = (ev, -ev, 0.0) if ev > kz * kv else (kz * kv, kz * dv, dz * kv)
    crowding = 1 / (1 + x * h)
    plant, grazer = p[0] * x * ev * crowding, x * v * ez * kv * kw
    return np.array(
        [
            [plant * crowding / x, -plant * (1 + x * hv * crowding), -plant * x * hz * crowding],
            [
                grazer / x,
                grazer * (1 / v + dv / kv + 4 * z * dw / kw),
                grazer * (4 * v * dw / kw - 1),
            ],
            [0.0, 4 * z, 4 * v],
        ]
    )
