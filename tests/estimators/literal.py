"""The estimators written as the slow sums that define them. Nothing here comes from the library."""

import numpy as np


def censoring_survival(time, event, at, weight):
    """S_C just after `at`. Events leave the risk set before the censorings at their time."""
    survival = 1.0
    for moment in np.unique(time[~event & (time <= at)]):
        leaving = weight[(time == moment) & ~event].sum()
        survival *= 1 - leaving / (leaving + weight[time > moment].sum())
    return survival


def synthetic_outcome(time, event, weight=None, stratum=None):
    weight = np.ones(len(time)) if weight is None else weight
    stratum = np.zeros(len(time)) if stratum is None else stratum
    outcome = np.empty(len(time))
    for level in np.unique(stratum):
        own = stratum == level
        moments = np.unique(time[own])
        slopes = [1 / censoring_survival(time[own], event[own], at, weight[own]) for at in moments[:-1]]
        outcome[own] = [moments[0] + np.sum((np.diff(moments) * slopes)[moments[1:] <= t]) for t in time[own]]
    return outcome


def least_squares(regressors, outcome, weight):
    return np.linalg.lstsq(regressors * np.sqrt(weight)[:, None], outcome * np.sqrt(weight))[0]


def stages(frame, case_weight):
    """The first stage's regressors (1, Z, D) and the second's (1, μ_X, D)."""
    first = np.column_stack([np.ones(len(frame)), frame[["z1", "z2", "d1", "d2"]]])
    fitted = first @ least_squares(first, frame.x.to_numpy(), case_weight)
    return first, np.column_stack([first[:, 0], fitted, frame[["d1", "d2"]]])


def unweighted_estimate(frame, time, event, case_weight, stratum=None):
    outcome = synthetic_outcome(time, event, case_weight, stratum)
    return least_squares(stages(frame, case_weight)[1], outcome, case_weight)


def error_distribution(residual, event):
    """Kaplan-Meier, with the leftover mass on the largest residual."""
    points, survival, masses = np.unique(residual), 1.0, []
    for point in points:
        masses.append(survival * np.sum((residual == point) & event) / np.sum(residual >= point))
        survival -= masses[-1]
    masses[-1] += survival
    return points, np.array(masses)


def modelled_variance(time, event, fitted, as_printed, stratum=None):
    """σ² + 2 E[L(μ + ε)], with L integrated exactly over each stretch between times."""
    stratum = np.zeros(len(time)) if stratum is None else stratum
    outcome = synthetic_outcome(time, event, stratum=stratum)
    points, masses = error_distribution((outcome if as_printed else time) - fitted, event)
    spread = outcome.var() if as_printed else masses @ points**2 - (masses @ points) ** 2
    variance = np.empty(len(time))
    for level in np.unique(stratum):
        own = stratum == level
        moments = np.unique(time[own])
        odds = np.array(
            [1 / censoring_survival(time[own], event[own], t, np.ones(own.sum())) - 1 for t in moments[:-1]]
        )
        for person in np.flatnonzero(own):
            past = np.maximum(np.minimum(fitted[person] + points, moments[-1])[:, None] - moments, 0) ** 2 / 2
            variance[person] = spread + 2 * masses @ (past[:, :-1] - past[:, 1:]) @ odds
    return variance


def stacked_sandwich(frame, time, event, weight, censoring_term=True):
    """β and the β block of A⁻¹ B A⁻ᵀ / n, as in Theorem 1 of the paper."""
    first, second = stages(frame, np.ones(len(frame)))
    outcome = synthetic_outcome(time, event)
    beta = least_squares(second, outcome, weight)
    residual = outcome - second @ beta
    scores = second * (weight * residual)[:, None]
    for moment in np.unique(time[~event]) if censoring_term else ():
        later, leaving = time > moment, (time == moment) & ~event
        if later.any():
            height = (weight * (outcome - outcome[leaving][0]) * later) @ second / later.sum()
            at_risk = later | leaving
            scores += np.outer(leaving - at_risk * leaving.sum() / at_risk.sum(), height)
    cross = beta[1] * second
    cross[:, 1] -= residual
    slope = np.block([[first.T @ first, np.zeros((5, 4))], [cross.T * weight @ first, second.T * weight @ second]])
    rows = np.hstack([first * (frame.x.to_numpy() - second[:, 1])[:, None], scores]) @ np.linalg.inv(slope).T
    return beta, (rows.T @ rows)[5:, 5:]
