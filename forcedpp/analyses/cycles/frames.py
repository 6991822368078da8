"""Orthonormal frames carried round cycles, by Householder's QR factorisation at each step."""

import numpy as np

from forcedpp.analyses.compiled import compiled

# Beyond so many states LAPACK's work outweighs its call.
_WRITTEN_OUT = 16


def carried(cycles: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the frames (B, n, n) after Jacobians (B, k, n, n), and each step's triangle."""
    frames, triangles = frames.copy(), np.zeros(cycles.shape)
    if cycles.shape[-1] > _WRITTEN_OUT:
        for step in range(cycles.shape[1]):
            frames, triangles[:, step] = np.linalg.qr(cycles[:, step] @ frames)
    else:
        _carry(np.ascontiguousarray(cycles), frames, triangles)
    return frames, triangles


@compiled
def _carry(cycles: np.ndarray, frames: np.ndarray, triangles: np.ndarray) -> None:
    count, steps, n, _ = cycles.shape
    normal = np.empty(n)
    for b in range(count):
        q = frames[b]
        for step in range(steps):
            r = triangles[b, step]
            for i in range(n):
                for m in range(n):
                    for j in range(n):
                        r[i, j] += cycles[b, step, i, m] * q[m, j]
            for i in range(n):
                for j in range(n):
                    q[i, j] = 1.0 if i == j else 0.0
            for c in range(n - 1):
                length = 0.0
                for i in range(c, n):
                    length = np.hypot(length, r[i, c])
                if length == 0:
                    continue
                for i in range(c, n):
                    normal[i] = r[i, c] / length
                normal[c] += np.copysign(1.0, normal[c])
                for j in range(n):
                    of_r = of_q = 0.0
                    for i in range(c, n):
                        of_r += normal[i] * r[i, j]
                        of_q += normal[i] * q[j, i]
                    for i in range(c, n):
                        r[i, j] -= normal[i] * of_r / abs(normal[c])
                        q[j, i] -= normal[i] * of_q / abs(normal[c])
                for i in range(c + 1, n):
                    r[i, c] = 0.0
