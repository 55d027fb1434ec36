"""Covariances as points of the Riemannian manifold. What a decision needs is plain NumPy, for its speed."""

from collections.abc import Callable

import numpy as np

from onlinebci.decoders.parts.spatial import TINY
from onlinebci.dsp.arrays import Array

MEAN_TOLERANCE = 1e-4  # root mean square of the log-eigenvalues of the step that would remain
MAX_STEPS = 100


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


def apply(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """A function of symmetric matrices, through their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    result: Array = (vectors * function(values)[..., None, :]) @ vectors.mT
    return result


def positive_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Of matrices that have no negative eigenvalue, but for rounding."""
    return apply(matrices, lambda values: function(np.maximum(values, 0)))


def whitener(matrices: Array) -> Array:
    return apply(matrices, lambda values: values**-0.5)


def safe_log(values: Array) -> Array:
    logs: Array = np.log(np.maximum(values, TINY**2))
    return logs


def logarithms(matrices: Array, white: Array) -> Array:
    """The tangent vectors, as matrices, at the point that `white` whitens."""
    return apply(white @ matrices @ white.T, safe_log)


def moved(white: Array, tangent: Array) -> Array:
    """The whitener of the point that is reached along `tangent`."""
    result: Array = apply(tangent, lambda values: np.exp(-values / 2)) @ white
    return result


def mean_whitener(matrices: Array, guess: Array | None = None) -> Array:
    """The whitener of their geometric mean, by Newton's method. It needs half the steps of gradient descent."""
    white = whitener(matrices.mean(axis=0)) if guess is None else guess
    root, share, before = matrices.shape[1] ** 0.5, 1.0, np.inf
    for _ in range(MAX_STEPS):
        values, vectors = np.linalg.eigh(white @ matrices @ white.T)
        logs = safe_log(values)
        gradient = ((vectors * logs[:, None]) @ vectors.mT).mean(axis=0)
        length = float(np.linalg.norm(gradient)) / root
        share = min(1.0, 1.25 * share) if length < before else share / 2  # far from the mean, it may overshoot
        white = moved(white, share * _newton_step(gradient, logs, vectors, MEAN_TOLERANCE * root / 10))
        # Near the mean, a whole step leaves about a quarter of the square of the error, or less.
        if (length**2 / 4 if share == 1 else length) <= MEAN_TOLERANCE:
            break
        before = length
    return whitener(np.linalg.inv(white.T @ white))


def _newton_step(gradient: Array, logs: Array, vectors: Array, tolerance: float) -> Array:
    """The curvature only corrects the gradient, so single precision will do for it."""
    from scipy.sparse.linalg import LinearOperator, cg

    logs, vectors = logs.astype(np.float32), vectors.astype(np.float32)
    # Along each pair of a matrix's eigenvectors, its squared distance curves by x coth x of half their logarithms' gap.
    gaps = np.abs(logs[:, :, None] - logs[:, None]) / 2 + 1e-9
    curvatures = gaps / np.tanh(gaps)

    def curved(step: Array) -> Array:
        turned = vectors.mT @ step.reshape(gradient.shape).astype(np.float32) @ vectors
        return np.asarray((vectors @ (turned * curvatures) @ vectors.mT).mean(axis=0).ravel())

    hessian = LinearOperator((gradient.size, gradient.size), curved, dtype=float)
    accuracy = min(0.1, np.linalg.norm(gradient) / 30)
    step: Array = cg(hessian, gradient.ravel(), rtol=accuracy, atol=tolerance, maxiter=MAX_STEPS)[0]
    return step.reshape(gradient.shape)


def squared_distances(matrices: Array, whites: Array) -> Array:
    """(windows, points), to the points that `whites` whiten."""
    logs = safe_log(np.linalg.eigvalsh(whites @ matrices[:, None] @ whites.mT))
    squares: Array = (logs**2).sum(axis=2)
    return squares
