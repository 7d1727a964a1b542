"""Minimise a convex, piecewise linear loss that looks smooth from afar."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ctsls.common.algebra import Array

_MAX_HALVINGS = 40
# Within this many standard errors of the minimum, the smoothed slope is no longer rebuilt.
_NEAR = 10.0
_STALLED_STEPS = 5
# A search that can go no further has converged only within this many standard errors of the minimum.
_AT_KINK = 0.05


@dataclass(frozen=True)
class Point:
    """The loss and a subgradient at `position`. `noise` is the sampling SD of a gradient entry."""

    position: Array
    loss: float
    gradient: Array
    noise: float

    @property
    def distance(self) -> float:
        """Roughly how many standard errors away the minimum is."""
        return float(np.linalg.norm(self.gradient) / self.noise)


def minimise(
    evaluate: Callable[[Array], Point], inverse_slope: Callable[[Array], Array], start: Array, tol: float
) -> tuple[list[Array], bool]:
    """Return the iterates, and whether they reached the minimum.

    Newton steps with a smoothed slope get close. BFGS updates with a weak Wolfe search then learn the
    kinks, where the gradient never vanishes and only the exact loss can tell that the search is over.
    """
    point = evaluate(start)
    metric = inverse_slope(start)
    path, stalled = [start], 0
    for _ in range(200 * (1 + len(start))):
        if point.distance < tol:
            return path, True
        following = None if stalled == _STALLED_STEPS else _line_search(evaluate, point, -metric @ point.gradient)
        if following is None:
            return path, _is_minimum(evaluate, point)
        stalled = stalled + 1 if point.loss - following.loss <= 1e-13 * abs(point.loss) else 0
        if following.distance > _NEAR and len(path) < _MAX_HALVINGS:
            metric = inverse_slope(following.position)
        metric = _bfgs(metric, following.position - point.position, following.gradient - point.gradient)
        point = following
        path.append(point.position)
    return path, False


def _is_minimum(evaluate: Callable[[Array], Point], point: Point) -> bool:
    """At a kink no one gradient is small, but some average of those around it is (Wolfe's test)."""
    gradients = [point.gradient / point.noise]
    for _ in range(20 * len(point.position)):
        bundle = np.array(gradients).T
        shares = scipy.optimize.nnls(np.vstack([bundle, np.ones(len(gradients))]), np.eye(len(bundle) + 1)[-1])[0]
        shortest = bundle @ shares / shares.sum()
        if (length := np.linalg.norm(shortest)) < _AT_KINK:
            return True
        gradients.append(evaluate(point.position - 1e-4 * shortest / length).gradient / point.noise)
    return False


def _line_search(evaluate: Callable[[Array], Point], start: Point, direction: Array) -> Point | None:
    """A step that lowers the loss enough and flattens its slope, or None when nothing lowers it."""
    descent = start.gradient @ direction
    short, long, length = 0.0, np.inf, 1.0
    lower = None
    for _ in range(_MAX_HALVINGS):
        trial = evaluate(start.position + length * direction)
        if trial.loss > start.loss + 1e-4 * length * descent:
            long = length
        elif trial.gradient @ direction < 0.9 * descent:
            short, lower = length, trial
        else:
            return trial
        length = 2 * short if np.isinf(long) else (short + long) / 2
    return lower


def _bfgs(metric: Array, step: Array, change: Array) -> Array:
    curvature = step @ change
    if curvature <= 0:
        return metric
    projector = np.eye(len(step)) - np.outer(step, change) / curvature
    return projector @ metric @ projector.T + np.outer(step, step) / curvature
