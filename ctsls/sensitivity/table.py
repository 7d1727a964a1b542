"""The rows of sensitivity.tsv. Most need only the design, and can be worked out while the main fit runs."""

from collections.abc import Iterator, Mapping
from typing import Any

from ctsls.analysis.rows import Row, skipped_row
from ctsls.catalogue.methods import METHODS
from ctsls.design.sample import Sample
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.variations import bootstrap_row, other_estimators, other_horizons


def refit_rows(refitter: Refitter, sample: Sample) -> Iterator[Row]:
    yield from other_estimators(refitter, sample)
    yield from refitter.simpler_designs()
    yield from refitter.covariate_sets()
    yield from refitter.subgroups()
    yield from refitter.other_outcomes()
    for name in filter(_always_by_horizon, refitter.methods):
        yield from other_horizons(refitter, sample, name)
    if not refitter.frame.terms.genetic:
        yield from refitter.instruments_left_out()
        for analysis in ("ivw", "egger", "weighted_median", "weighted_mode"):
            yield skipped_row(analysis, "The instruments do not come from genotypes.")


def lead_rows(refitter: Refitter, main: Mapping[str, Any], resamples: int | None) -> Iterator[Row]:
    """Those that depend on what the fit found, which is `main`."""
    sample, shown = refitter.frame.sample(), main["shown"]
    for row in main["estimates"]:
        if row["method"] in ("ctsls", shown) and row["estimate"] is not None:
            yield bootstrap_row(refitter, sample, row["method"], row["estimate"], resamples)
    if METHODS[shown].scale.horizon and not _always_by_horizon(shown):
        yield from other_horizons(refitter, sample, shown)


def _always_by_horizon(name: str) -> bool:
    return METHODS[name].scale.horizon and not METHODS[name].takes_competing
