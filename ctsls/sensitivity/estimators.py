"""Other estimators and other variances on the main sample."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ctsls.diagnostics.binning import binned_means
from ctsls.estimators.algebra import Array
from ctsls.estimators.bootstrap import bootstrap
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.inference import Inference
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate, second_stage_basis
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.estimators.weights import VarianceModel
from ctsls.methods import Options
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.rows import Row, fitted_row, skipped_row

FULL_BOOTSTRAP, SMALLEST_BOOTSTRAP = 200, 25
# People times columns, over all resamples, that the bootstrap may cost by default.
_BOOTSTRAP_BUDGET = 250_000_000
_HORIZONS = 8


@dataclass(frozen=True)
class VarianceProfile:
    """By bin of the fitted log time: the mean squared residual of Y*, and what the weights assume."""

    fitted: Array
    observed: Array
    modelled: Array


def other_estimators(refitter: Refitter, sample: Sample) -> Iterator[Row]:
    yield refitter.row("unweighted", "", "ctsls_unweighted", sample)
    yield refitter.row("as_printed", "synthetic residuals", "ctsls", sample, residuals="synthetic")
    yield refitter.row("cols", "", "cols", sample, "No instrument, so confounded.")
    note = "Treats the censoring curve as known."
    yield refitter.row("naive_variance", "", "ctsls", sample, note, censoring_term=False)


def rmst_horizons(refitter: Refitter, sample: Sample, longest: float) -> Iterator[Row]:
    """The setting of each row is its horizon."""
    for tau in np.linspace(0, longest, _HORIZONS + 1)[1:]:
        yield refitter.row("rmst_horizon", f"{tau:.6g}", "rmst", sample, tau=tau)


def bootstrap_row(refitter: Refitter, sample: Sample, effect: float, wanted: int | None, seed: int) -> Row:
    """The bootstrap SE of cTSLS. With no count `wanted`, large samples get fewer resamples."""
    if wanted is not None and wanted < 2:
        return skipped_row("bootstrap", "It is switched off by `bootstrap`.", method="ctsls")
    affordable = _BOOTSTRAP_BUDGET // sample.columns.size
    replicates = wanted or min(FULL_BOOTSTRAP, max(SMALLEST_BOOTSTRAP, affordable))
    draws = bootstrap(sample, "ctsls", refitter.options, replicates, seed)
    effects = [draw[sample.exposure_name] for draw in draws if draw]
    if len(effects) < 2:
        return skipped_row("bootstrap", "The resamples could not be fitted.", method="ctsls")
    note = f"This SE has a Monte Carlo error of about {(2 * len(effects) - 2) ** -0.5:.0%}."
    if wanted is None and replicates < FULL_BOOTSTRAP:
        note += f" Resamples were cut from {FULL_BOOTSTRAP} for a sample this large; `bootstrap` sets their number."
    if len(effects) < replicates:
        note += f" {replicates - len(effects)} resamples could not be fitted."
    summary = Inference(sample.cluster).summary_from_se(effect, float(np.std(effects, ddof=1)))
    min_count = refitter.design.plan.min_count
    return fitted_row("bootstrap", f"{replicates} resamples", "ctsls", summary, sample, min_count, note)


def variance_profile(first: FirstStage, ctsls: Estimate, options: Options, min_count: int) -> VarianceProfile:
    sample = first.sample
    outcome = SyntheticOutcome(sample.log_time, sample.event, sample.strata)
    fitted = ctsls.solution.coefficients @ second_stage_basis(first, has_intercept=True) @ sample.exogenous
    modelled = VarianceModel(outcome, options.residuals).variance(fitted)
    means, _ = binned_means(fitted, [(outcome.values - fitted) ** 2, modelled], 20, min_count)
    return VarianceProfile(*means)
