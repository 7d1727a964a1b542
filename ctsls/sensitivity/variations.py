"""Other estimators and other variances on the main sample."""

from collections.abc import Iterator

import numpy as np

from ctsls.analysis.rows import Row, failed_row, fitted_row, skipped_row
from ctsls.catalogue.methods import METHODS
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.bootstrap import bootstrap
from ctsls.estimators.horizon import default_horizon
from ctsls.estimators.inference import Inference
from ctsls.sensitivity.refits import Refitter

FULL_BOOTSTRAP, SMALLEST_BOOTSTRAP = 200, 25
# People times columns, over all resamples, that the bootstrap may cost by default.
_BOOTSTRAP_BUDGET = 250_000_000
_HORIZONS = 8


def other_estimators(refitter: Refitter, sample: Sample) -> Iterator[Row]:
    yield refitter.row("unweighted", "", "ctsls_unweighted", sample)
    yield refitter.row("as_printed", "synthetic residuals", "ctsls", sample, residuals="synthetic")
    yield refitter.row("cols", "", "cols", sample, "No instrument, so confounded.")
    note = "Treats the censoring curve as known."
    yield refitter.row("naive_variance", "", "ctsls", sample, note, censoring_term=False)
    for method in (name for name in refitter.methods if METHODS[name].control_function):
        yield refitter.row("control_function", "", method, sample, form="control_function")


def other_horizons(refitter: Refitter, sample: Sample, method: str) -> Iterator[Row]:
    """The setting of each row is its horizon."""
    longest = max(refitter.options.tau or 0, default_horizon(sample.restarted))
    for tau in np.linspace(0, longest, _HORIZONS + 1)[1:]:
        yield refitter.row(f"{method}_horizon", f"{tau:.6g}", method, sample, tau=tau)


def bootstrap_row(refitter: Refitter, sample: Sample, method: str, effect: float, wanted: int | None) -> Row:
    """The bootstrap SE of a method. With no count `wanted`, large samples get fewer resamples."""
    if wanted is not None and wanted < 2:
        return skipped_row("bootstrap", "It is switched off by `bootstrap`.", method=method)
    affordable = _BOOTSTRAP_BUDGET // sample.design.columns.size
    replicates = wanted or min(FULL_BOOTSTRAP, max(SMALLEST_BOOTSTRAP, affordable))
    draws = bootstrap(sample, method, refitter.options, replicates)
    effects = [draw[refitter.frame.terms.exposure] for draw in draws if draw]
    if len(effects) < 2:
        return failed_row("bootstrap", InputError("The resamples could not be fitted."), method=method)
    note = f"This SE has a Monte Carlo error of about {(2 * len(effects) - 2) ** -0.5:.0%}."
    if wanted is None and replicates < FULL_BOOTSTRAP:
        note += f" Resamples were cut from {FULL_BOOTSTRAP} for a sample this large; `bootstrap` sets their number."
    if len(effects) < replicates:
        note += f" {replicates - len(effects)} resamples could not be fitted."
    summary = Inference(sample.design.cluster).summary_from_se(effect, float(np.std(effects, ddof=1)))
    min_count = refitter.frame.terms.min_count
    return fitted_row("bootstrap", f"{replicates} resamples", method, summary, sample, min_count, note)
