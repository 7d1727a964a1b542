"""What `ctsls.fit` returns."""

import textwrap
from dataclasses import asdict, replace

import pandas as pd

from ctsls.catalogue.methods import METHODS, Options, estimand
from ctsls.design.design import Design
from ctsls.design.model_frame import Terms
from ctsls.design.sample import Sample
from ctsls.diagnostics.strength import strength
from ctsls.errors import InputError
from ctsls.estimators.anderson_rubin import AndersonRubin, ConfidenceSet
from ctsls.estimators.bootstrap import bootstrap
from ctsls.estimators.fitting import Fit, estimate
from ctsls.estimators.pbiv import Posterior
from ctsls.estimators.stages import Estimate


class Result:
    """A fit, in the manner of statsmodels. For "pbiv", read posterior means, SDs and credible intervals.

    Attributes:
        params, bse, pvalues: Series indexed by "Intercept" and the columns' names.
        method, nobs, events, converged: What was fitted, to how many people, and whether it settled.
        first_stage: A Series of f_statistic, robust_f, effective_f, partial_r2, df_numerator and df_denominator;
            and with co-exposures, the exposure's conditional_f.
        reference_levels: The reference level of each categorical column.
        tau: The horizon, for a method that has one.
        r_hat, effective_size: Convergence of the exposure's effect, for "pbiv".
    """

    def __init__(
        self,
        method: str,
        fit: Fit,
        sample: Sample,
        options: Options,
        terms: Terms,
        cautions: list[str],
    ) -> None:
        self._fit, self._sample, self._options, self._cautions = fit, sample, options, cautions
        self.method, self.nobs, self.events = method, sample.design.size, sample.outcome.events
        index, table = pd.Index(fit.names), fit.table()
        self.params, self.bse, self.pvalues = (pd.Series(table[key], index) for key in ("estimate", "se", "p_value"))
        self.converged = bool(fit.converged)
        self.first_stage = _strength(sample.design)
        self.reference_levels, self.tau = terms.reference_levels, options.tau
        observational = isinstance(fit, Estimate) and fit.form == "observational"
        self._estimand = estimand(method, self.tau, None, terms.entry, observational=observational)
        self.r_hat = fit.r_hat if isinstance(fit, Posterior) else None
        self.effective_size = fit.effective_size if isinstance(fit, Posterior) else None

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Lower and upper limits, in columns 0 and 1."""
        table = self._fit.table(_checked(alpha))
        return pd.DataFrame(zip(table["ci_low"], table["ci_high"], strict=True), index=self._fit.names)

    def cov_params(self, *, naive: bool = False) -> pd.DataFrame:
        """The sandwich variance. The `naive` one treats the censoring curve as known."""
        fit = self._fit
        if naive:
            form = self._estimate("The naive variance", METHODS[self.method].censoring_curve).form
            fit = estimate(self._sample, self.method, replace(self._options, censoring_term=False), form)
        return pd.DataFrame(fit.covariance, index=fit.names, columns=fit.names)

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row per coefficient: estimate, se, ci_low, ci_high and p_value."""
        return pd.DataFrame(self._fit.table(_checked(alpha)), index=pd.Index(self._fit.names, name="term"))

    def anderson_rubin(self, alpha: float = 0.05) -> ConfidenceSet:
        """A confidence set for the exposure's effect that holds however weak the instruments are."""
        return self._test().confidence_set(_checked(alpha))

    def overidentification(self) -> pd.Series:
        """The statistic, df and p_value of the test that all instruments imply the same effect."""
        if (test := self._test().overidentification()) is None:
            raise InputError(
                "The test needs two or more instruments, more than the exposures, and more clusters than instruments."
            )
        return pd.Series({"statistic": test.statistic, "df": test.df, "p_value": test.p_value})

    def bootstrap(self, replicates: int = 200, *, seed: int = 1) -> pd.DataFrame:
        """The coefficients of each resample, so `.std()` gives standard errors. A failed refit is all NaN."""
        fit, options = self._estimate("The bootstrap"), replace(self._options, seed=seed)
        if replicates < 1 or seed < 0:
            raise InputError("`replicates` must be 1 or more, and `seed` 0 or more.")
        draws = pd.DataFrame(bootstrap(self._sample, self.method, options, replicates, fit.form), columns=fit.names)
        draws.loc[:, self.params.isna()] = float("nan")
        return draws

    def summary(self) -> str:
        """The coefficients as text, with any warnings."""
        lines = [
            f"{METHODS[self.method].label}: {self._estimand}",
            f"{self.nobs:,} people, {self.events:,} events",
            self.to_frame().rename_axis(None).to_string(float_format="{:.4g}".format),
        ]
        if self.first_stage is not None:
            lines.append("First stage: " + ", ".join(f"{key} {value:.4g}" for key, value in self.first_stage.items()))
        if (design := self._sample.design).sampling_weights is not None:
            share = design.weights.max() / design.size
            lines.append(
                f"Sampling weights: effective sample size {design.effective_size:,.0f}, largest share {share:.2%}"
            )
        if self.r_hat is not None:
            lines.append(f"R-hat {self.r_hat:.3f}, effective sample size {self.effective_size:,.0f}")
        lines += [f"Reference level of {name}: {level}" for name, level in self.reference_levels.items()]
        return "\n".join(lines + [textwrap.fill(f"Warning: {caution}", 100) for caution in self._cautions])

    def __repr__(self) -> str:
        return self.summary()

    def _test(self) -> AndersonRubin:
        return AndersonRubin(self._estimate("The Anderson-Rubin test", METHODS[self.method].two_stage))

    def _estimate(self, what: str, applies: bool = True) -> Estimate:
        if not applies or isinstance(self._fit, Posterior):
            raise InputError(f"{what} does not apply to method {self.method!r}.")
        return self._fit


def _strength(design: Design) -> pd.Series | None:
    exposures = len(design.exposure_names)
    if len(design.instrument_names) < exposures:
        return None
    conditional = {"conditional_f": strength(design, conditional=True).f_statistic} if exposures > 1 else {}
    return pd.Series(asdict(strength(design)) | conditional)


def _checked(alpha: float) -> float:
    if not 0 < alpha < 1:
        raise InputError(f"`alpha` must lie between 0 and 1, as 0.05 does for 95% intervals, not {alpha!r}.")
    return alpha
