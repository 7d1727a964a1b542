"""Every coefficient of a fit with its uncertainty, in one form for frequentist and Bayesian fits."""

import numpy as np

from ctsls.errors import InputError
from ctsls.estimators.algebra import Array
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.inference import Inference, Summary
from ctsls.estimators.methods import estimate, eventless_columns
from ctsls.estimators.pbiv import Posterior, sample_posterior
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate, stepped_reduced_form
from ctsls.methods import Options


class Fit:
    """One method fitted to one sample. A coefficient that the data do not determine is NaN."""

    def __init__(self, sample: Sample, method: str, options: Options, seed: int) -> None:
        self.sample, self.method, self.options = sample, method, options
        self.inference = Inference(sample.cluster)
        self.result: Estimate | Posterior = (
            sample_posterior(sample, seed) if method == "pbiv" else estimate(sample, method, options)
        )
        self.names = self.result.names
        if isinstance(self.result, Posterior):
            self.params, self.covariance = self.result.draws.mean(axis=0), np.cov(self.result.draws.T)
        else:
            known = np.where(np.isin(self.names, eventless_columns(sample) if method == "rank" else []), np.nan, 1)
            self.params = self.result.params * known
            self.covariance = self.inference.covariance(self.result.influence()) * np.outer(known, known)
        self.se = np.sqrt(np.diag(self.covariance))

    @property
    def p_values(self) -> Array:
        if isinstance(self.result, Posterior):
            return self.result.tail_probabilities()
        return self.inference.p_value((self.params / self.se) ** 2)

    def intervals(self, alpha: float = 0.05) -> Array:
        if isinstance(self.result, Posterior):
            return self.result.intervals(alpha)
        return self.params[:, None] + np.outer(self.se, [-1, 1]) * self.inference.critical_value(alpha) ** 0.5

    def table(self, alpha: float = 0.05) -> dict[str, Array]:
        low, high = self.intervals(alpha).T
        return {"estimate": self.params, "se": self.se, "ci_low": low, "ci_high": high, "p_value": self.p_values}

    @property
    def effect(self) -> Summary:
        row = self.names.index(self.sample.exposure_name)
        return Summary(**{name: float(values[row]) for name, values in self.table().items()})

    def anderson_rubin(self) -> AndersonRubin:
        if isinstance(self.result, Posterior) or self.method == "cols":
            raise InputError(f"The Anderson-Rubin test does not apply to method {self.method!r}.")
        return AndersonRubin(stepped_reduced_form(self.sample, self.result), self.inference)
