"""Sample the PBIV posterior with a self-tuned independence Metropolis sampler."""

from dataclasses import dataclass

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.chains import effective_size, r_hat
from ctsls.estimators.inference import Summary
from ctsls.estimators.pbiv_model import PbivModel

CHAINS = 4
TARGET_EFFECTIVE_SIZE = 1_000
MIN_EFFECTIVE_SIZE = 400
MAX_R_HAT = 1.01
_TUNING_ROUNDS, _TUNING_DRAWS = 2, 1_000
_WARM_UP, _BATCH, _MAX_BATCHES = 100, 750, 12


@dataclass(frozen=True)
class Posterior:
    """`draws` is draws × coefficients, all chains together. R-hat and the effective size are the effect's."""

    names: list[str]
    draws: Array
    r_hat: float
    effective_size: float

    @property
    def converged(self) -> bool:
        return self.r_hat <= MAX_R_HAT and self.effective_size >= MIN_EFFECTIVE_SIZE

    @property
    def covariance(self) -> Array:
        return np.cov(self.draws.T)

    @property
    def effect(self) -> Summary:
        return Summary(**{name: float(values[1]) for name, values in self.table().items()})

    def table(self, alpha: float = 0.05) -> dict[str, Array]:
        """The p-value is twice the share of draws on the far side of zero. It cannot fall below 2 / draws."""
        draws, (low, high) = self.draws, np.quantile(self.draws, [alpha / 2, 1 - alpha / 2], axis=0)
        fewer = np.minimum((draws > 0).sum(axis=0), (draws < 0).sum(axis=0))
        moments = {"estimate": draws.mean(axis=0), "se": draws.std(axis=0, ddof=1)}
        return moments | {"ci_low": low, "ci_high": high, "p_value": np.minimum(2 * (fewer + 1) / (len(draws) + 1), 1)}


@dataclass(frozen=True)
class _Proposal:
    """A multivariate t, whose tails are heavier in few dimensions, where they cost less."""

    centre: Array
    covariance: Array

    def draw(self, model: PbivModel, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log of posterior over proposal density at each."""
        size = len(self.centre)
        df = max(size, 8)
        white = rng.standard_normal((count, size)) * np.sqrt(df / rng.chisquare(df, (count, 1)))
        points = self.centre + white @ np.linalg.cholesky(self.covariance).T
        return points, model.log_density(points) + (df + size) / 2 * np.log1p((white**2).sum(axis=1) / df)

    def tuned(self, model: PbivModel, rng: np.random.Generator) -> "_Proposal":
        """Move toward the importance-weighted moments, as far as their effective size justifies."""
        points, log_ratio = self.draw(model, _TUNING_DRAWS, rng)
        weights = np.exp(log_ratio - log_ratio.max())
        weights /= weights.sum()
        trust = 1 / (1 + (weights @ weights) * np.array([len(self.centre), len(self.centre) ** 2]))
        mean = weights @ points
        covariance = (points - mean).T * weights @ (points - mean)
        return _Proposal(
            self.centre + trust[0] * (mean - self.centre), self.covariance + trust[1] * (covariance - self.covariance)
        )


class _Chain:
    def __init__(self, model: PbivModel, proposal: _Proposal, rng: np.random.Generator) -> None:
        self.model, self.proposal, self.rng = model, proposal, rng
        self.point, self.log_ratio = proposal.centre, -np.inf
        self.advance(_WARM_UP)

    def advance(self, count: int) -> Array:
        """The coefficients at the next `count` states. Proposals are independent, so all are scored at once."""
        points, log_ratios = self.proposal.draw(self.model, count, self.rng)
        slack = self.rng.exponential(size=count).tolist()
        states, state = [], 0
        for index, log_ratio in enumerate(log_ratios.tolist()):
            if log_ratio + slack[index] > self.log_ratio:
                state, self.log_ratio = index + 1, log_ratio
            states.append(state)
        visited = np.vstack([self.point, points])[states]
        self.point = visited[-1]
        return self.model.coefficients(visited)


def sample_posterior(sample: Sample, options: Options) -> Posterior:
    """Run the chains until the effect has 1,000 effective draws and they agree, or up to a fixed length."""
    if sample.design.cluster is not None:
        raise InputError("PBIV treats people as independent, so it cannot be used with `cluster`.")
    if sample.design.sampling_weights is not None or len(sample.design.exposure_names) > 1:
        raise InputError(
            "PBIV models one exposure in a simple random sample: it takes no `sampling_weights` or `co_exposures`."
        )
    tuning, *streams = map(np.random.default_rng, np.random.SeedSequence(options.seed).spawn(CHAINS + 1))
    model = PbivModel(sample)
    try:
        proposal = _Proposal(*model.normal_approximation())
        for _ in range(_TUNING_ROUNDS):
            proposal = proposal.tuned(model, tuning)
        chains = [_Chain(model, proposal, rng) for rng in streams]
    except np.linalg.LinAlgError:
        raise InputError("PBIV's likelihood has no maximum here. It needs more events or fewer covariates.") from None
    batches = []
    for _ in range(_MAX_BATCHES):
        batches.append([chain.advance(_BATCH) for chain in chains])
        draws = np.concatenate(batches, axis=1)
        agreement, size = r_hat(draws[..., 1]), effective_size(draws[..., 1])
        if agreement <= MAX_R_HAT and size >= TARGET_EFFECTIVE_SIZE:
            break
    return Posterior(model.names, np.concatenate(list(draws)), agreement, size)
