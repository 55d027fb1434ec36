"""Covariances as points of the Riemannian manifold. NumPy alone, since pyRiemann takes seconds to import."""

from collections.abc import Callable

import numpy as np

from onlinebci.decoders.parts.spatial import TINY
from onlinebci.dsp.arrays import Array

MEAN_TOLERANCE = 1e-4  # root mean square of the log-eigenvalues of the last step
MAX_STEPS = 50


def covariances(X: Array) -> Array:
    """(windows, dimensions, dimensions), by oracle approximating shrinkage, as scikit-learn defines it."""
    size, samples = X.shape[1:]
    centred = X - X.mean(axis=2, keepdims=True)
    plain = centred @ centred.mT / samples
    level = np.einsum("wii->w", plain) / size + TINY
    square = np.einsum("wij,wij->w", plain, plain) / size**2
    excess = np.maximum((samples + 1) * (square - level**2 / size), TINY**3)
    shrinkage = np.minimum(square + level**2, excess) / excess
    plain *= (1 - shrinkage)[:, None, None]
    np.einsum("wii->wi", plain)[:] += (shrinkage * level)[:, None]
    result: Array = plain
    return result


def apply(function: Callable[[Array], Array], matrices: Array) -> Array:
    """A function of symmetric matrices, through their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    result: Array = (vectors * function(values)[..., None, :]) @ vectors.mT
    return result


def whitener(matrices: Array) -> Array:
    return apply(lambda values: values**-0.5, matrices)


def safe_log(values: Array) -> Array:
    logs: Array = np.log(np.maximum(values, TINY**2))
    return logs


def logarithms(matrices: Array, white: Array) -> Array:
    """The tangent vectors, as matrices, at the point that `white` whitens."""
    return apply(safe_log, white @ matrices @ white.T)


def moved(white: Array, tangent: Array) -> Array:
    """The whitener of the point that is reached along `tangent`."""
    result: Array = apply(lambda values: np.exp(-values / 2), tangent) @ white
    return result


def mean(matrices: Array) -> tuple[Array, Array]:
    """A whitener of the geometric mean, and the matrices' logarithms there."""
    white = whitener(matrices.mean(axis=0))
    logs = logarithms(matrices, white)
    pace, last = 1.0, np.inf
    for _ in range(MAX_STEPS):
        step = logs.mean(axis=0)
        length = float(np.linalg.norm(step) / np.sqrt(len(step)))
        if length < MEAN_TOLERANCE:
            break
        if length > last / 2:
            pace = max(0.7 * pace, 0.2)  # widely spread matrices make the full step overshoot
        white, last = moved(white, pace * step), length
        logs = logarithms(matrices, white)
    return white, logs


def squared_distances(matrices: Array, whites: Array) -> Array:
    """(windows, points), to the points that `whites` whiten."""
    logs = safe_log(np.linalg.eigvalsh(whites @ matrices[:, None] @ whites.mT))
    squares: Array = (logs**2).sum(axis=2)
    return squares
