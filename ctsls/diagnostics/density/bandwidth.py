"""Gaussian kernel smoothing of masses on a regular grid, with a two-stage direct plug-in bandwidth.

In one dimension this is Sheather and Jones's rule. In two it is Wand and Jones's full matrix, with one
pilot bandwidth on sphered data. The curvature integrals are taken over the characteristic function.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ctsls.common.algebra import Array


def plug_in_bandwidth(mass: Array, steps: Sequence[float], size: float) -> Array:
    """The kernel's covariance matrix, for a sample whose effective size is `size`."""
    dimensions = mass.ndim
    mass = mass / mass.sum()
    points = np.indices(mass.shape).reshape(dimensions, -1) * np.array(steps)[:, None]
    covariance = np.atleast_2d(np.cov(points, aweights=mass.ravel(), ddof=0)) + np.diag(np.square(steps)) / 12
    root = np.linalg.cholesky(covariance)
    frequencies = root.T @ _frequencies(mass.shape, steps).reshape(dimensions, -1)
    cell = np.linalg.det(root) / np.prod(2 * np.array(mass.shape) * steps)
    power = np.abs(_transform(mass)).ravel() ** 2 * cell
    radius = np.sum(frequencies**2, axis=0)

    def at_origin(order: int) -> float:
        """The size at 0 of the standard normal density's Laplacian, taken `order` times."""
        return float((2 * np.pi) ** (-dimensions / 2) * np.prod(dimensions + 2 * np.arange(order)))

    roughness = at_origin(4) / 2 ** (dimensions / 2 + 4)
    for order in (3, 2):
        pilot = (2 * at_origin(order) / (size * roughness)) ** (1 / (dimensions + 2 * order + 2))
        damped = power * np.exp(-(pilot**2) * radius / 2)
        roughness = damped @ radius**order
    squares = (frequencies[:, None] * frequencies).reshape(dimensions**2, -1)
    factor = root @ _minimise_amise(squares * damped @ squares.T, dimensions, size)
    return factor @ factor.T


class Smoother:
    def __init__(self, shape: tuple[int, ...], steps: Sequence[float], bandwidth: Array) -> None:
        frequencies = _frequencies(shape, steps)[..., : shape[-1] + 1]
        self.damping = np.exp(-np.einsum("i...,ij,j...->...", frequencies, bandwidth, frequencies) / 2)

    def __call__(self, mass: Array) -> Array:
        padded, axes = [2 * length for length in mass.shape], range(mass.ndim)
        smooth = np.fft.irfftn(np.fft.rfftn(mass, padded, axes) * self.damping, padded, axes)
        return smooth[tuple(map(slice, mass.shape))]


def _frequencies(shape: tuple[int, ...], steps: Sequence[float]) -> Array:
    """Angular frequencies of the grid padded to twice its length, which keeps mass from wrapping round."""
    axes = [2 * np.pi * np.fft.fftfreq(2 * length, step) for length, step in zip(shape, steps, strict=True)]
    return np.array(np.meshgrid(*axes, indexing="ij"))


def _transform(mass: Array) -> np.ndarray:
    return np.fft.fftn(mass, [2 * length for length in mass.shape], range(mass.ndim))


def _minimise_amise(curvature: Array, dimensions: int, size: float) -> Array:
    """The Cholesky factor of the H that minimises R(K) / (n √|H|) + vec(H)' Ψ vec(H) / 4."""

    def factor(entries: Array) -> Array:
        lower = np.zeros((dimensions, dimensions))
        lower[np.tril_indices(dimensions)] = entries
        np.fill_diagonal(lower, np.exp(np.diag(lower)))
        return lower * size ** (-1 / (dimensions + 4))

    def log_amise(entries: Array) -> float:
        lower = factor(entries)
        flat = (lower @ lower.T).ravel()
        variance = (4 * np.pi) ** (-dimensions / 2) / (size * np.prod(np.diag(lower)))
        return float(np.log(variance + flat @ curvature @ flat / 4))

    return factor(scipy.optimize.minimize(log_amise, np.zeros(dimensions * (dimensions + 1) // 2)).x)
