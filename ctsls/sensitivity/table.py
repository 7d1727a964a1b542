"""Every sensitivity analysis of one model, in the order of sensitivity.tsv."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ctsls.analysis.rows import Row, skipped_row
from ctsls.catalogue.methods import METHODS
from ctsls.estimators.fitting import estimate
from ctsls.sensitivity.direct_effect import direct_effect_curve, direct_effect_row
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.variations import bootstrap_row, other_estimators, other_horizons, variance_profile


def sensitivity_findings(
    refitter: Refitter, main: Mapping[str, Any], per_variant: Sequence[Row] | None, resamples: int | None
) -> dict[str, Any]:
    """`main` is what the fit found. The result has the `rows`, and what their figures need."""
    sample, min_count = refitter.frame.sample(), refitter.frame.terms.min_count
    fits = {name: estimate(sample, name, refitter.options) for name in refitter.methods}
    curves = {name: direct_effect_curve(fit) for name, fit in fits.items()}
    by_horizon = [
        x for x in fits if METHODS[x].scale.horizon and (x == main["shown"] or not METHODS[x].takes_competing)
    ]
    rows = [
        *other_estimators(refitter, sample),
        *(
            bootstrap_row(refitter, sample, x, fits[x].effect.estimate, resamples)
            for x in fits
            if x in ("ctsls", main["shown"])
        ),
        *(Row(**row) for row in main["rows"]),
        *refitter.simpler_designs(),
        *refitter.covariate_sets(),
        *refitter.subgroups(),
        *refitter.other_outcomes(),
        *(direct_effect_row(name, curve, sample, min_count) for name, curve in curves.items()),
        *(row for name in by_horizon for row in other_horizons(refitter, sample, name)),
        *(_column_instruments(refitter) if per_variant is None else per_variant),
    ]
    profile = variance_profile(fits["ctsls"], min_count) if "ctsls" in fits else None
    return {"rows": rows, "direct_effect": curves, "variance": profile}


def _column_instruments(refitter: Refitter) -> Iterator[Row]:
    yield from refitter.instruments_left_out()
    for analysis in ("ivw", "egger", "weighted_median", "weighted_mode"):
        yield skipped_row(analysis, "The instruments do not come from genotypes.")
