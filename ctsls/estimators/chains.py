"""Convergence of Markov chains: rank-normalised split R-hat and bulk effective sample size."""

import numpy as np
import scipy

from ctsls.common.algebra import Array


def r_hat(draws: Array) -> float:
    """For one quantity, as chains × draws. Near 1 when the halves of all chains agree."""
    within, pooled = _variances(_normal_scores(draws))
    return float(np.sqrt(pooled / within)) if within > 0 else np.inf


def effective_size(draws: Array) -> float:
    """Autocorrelations are summed in pairs, for as long as the pairs stay positive and keep falling."""
    scores = _normal_scores(draws)
    within, pooled = _variances(scores)
    if within == 0:
        return 0.0
    length = scores.shape[1]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    autocovariance = np.fft.irfft(np.mean(np.abs(spectrum) ** 2, axis=0))[: length - length % 2] / length
    pairs = (1 - (within - autocovariance) / pooled).reshape(-1, 2).sum(axis=1)
    kept = np.minimum.accumulate(pairs).clip(min=0)
    return float(scores.size / max(2 * kept.sum() - 1, 1))


def _normal_scores(draws: Array) -> Array:
    """Each chain cut in two, with every draw replaced by the normal quantile of its mid-rank."""
    halves = draws[:, : draws.shape[1] // 2 * 2].reshape(2 * len(draws), -1)
    _, value, counts = np.unique(halves, return_inverse=True, return_counts=True)
    return scipy.special.ndtri((np.cumsum(counts) - counts / 2) / halves.size)[value].reshape(halves.shape)


def _variances(chains: Array) -> tuple[float, float]:
    within = float(chains.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / chains.shape[1]) + float(chains.mean(axis=1).var(ddof=1))
