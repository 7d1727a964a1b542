"""Which figures an analysis gets, each with a line on how to read it."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ctsls.common import layout
from ctsls.report.data import ReportData
from ctsls.report.figures import assumptions, estimates, variants
from ctsls.report.figures.density import density_figure

READING = {
    "answer": "Estimates with 95% intervals. An open marker is the plain association on the same scale.",
    "methods": "Every method with its 95% interval. Harm lies left of zero for log time and time gained, and right of "
    "zero on the other scales.",
    "incidence": "The share who have had the event, by thirds of the instrument and with no adjustment. Curves that "
    "part show the instrument at work. The dotted line is the horizon.",
    "proportional_hazards": "The Cox estimate in periods with about equal numbers of events. If hazards are "
    "proportional, each lies near the dotted line.",
    "first_stage": "Each point is a group of people. A steep line with the points close to it means a strong "
    "instrument. The loess curve, drawn when the instrument takes enough values, shows any bend.",
    "balance": "An instrument that works like randomisation leaves every covariate near zero. Beyond the dotted "
    "lines the imbalance is large.",
    "follow_up": "cTSLS needs the solid curve to fall to the dotted line before follow-up runs out. On average, "
    "cTSLS is shrunk by up to about the share at which that curve ends.",
    "iterations": "The estimate after each round of reweighting. It should level off.",
    "variance": "cTSLS weights each person by the inverse of the modelled variance. A poor match costs "
    "precision, but does not invalidate the standard errors.",
    "sensitivity": "The dotted line is the main estimate. Other covariates, people or lengths of follow-up should "
    "stay near it, and negative controls near zero. Another clock, event or horizon asks another "
    "question. The table has every row.",
    "horizon": "The effect up to each horizon, with its 95% band. A real effect builds up with time. The "
    "dotted line is the horizon of the main table.",
    "direct_effect": "The estimate, with its 95% band, if the instrument also acted on the outcome by another "
    "route. The further from zero the band first touches the horizontal line, the more the result can bear.",
    "variant_scatter": "Each point is a variant. If all are valid instruments, they lie along one line through "
    "the origin, whose slope is the effect.",
    "variant_forest": "Each variant's own estimate, above the pooled ones. One that stands apart may act on the "
    "outcome by another route.",
    "variant_funnel": "Precise variants should sit near the pooled estimate, with the others spread evenly to "
    "both sides. A lopsided funnel suggests pleiotropy in one direction.",
    "variant_leave_one_out": "The IVW estimate without each variant. None should move it far from the dashed line.",
    "residual_density": "Nested ellipses, as on the right, mean normal errors; several peaks suggest a mixture. "
    "Nothing is observed in the hatched region, and a normal cut off there can look like a mixture too.",
}


def figures_for(results: ReportData) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Each figure's name, with a function that draws it."""
    if results.lead:
        yield "answer", partial(estimates.answer_figure, results)
    yield "methods", partial(estimates.methods_figure, results)
    yield "first_stage", partial(assumptions.first_stage_figure, results)
    if results.first_stage["balance"]:
        yield "balance", partial(assumptions.balance_figure, results)
    yield "follow_up", partial(assumptions.follow_up_figure, results)
    yield "iterations", partial(estimates.iterations_figure, results)
    if results.fit["incidence"]:
        yield "incidence", partial(assumptions.incidence_figure, results)
    if results.fit["periods"]:
        yield "proportional_hazards", partial(estimates.periods_figure, results)
    if results.fit["variance"]:
        yield "variance", partial(estimates.variance_figure, results)
    yield "sensitivity", partial(estimates.sensitivity_figure, results)
    for method in (name for name in results.estimates if estimates.horizon_rows(results, name)):
        yield method, partial(estimates.horizon_figure, results, method)
    yield "direct_effect", partial(estimates.direct_effect_figure, results)
    if effects := results.variants.get("effects"):
        on_log_time = results.shown if results.shown == "ctsls" else "rank"
        facts = results.variants | {"drawn": [x for x in (on_log_time, "cox") if x in effects] or list(effects)[:1]}
        yield "variant_scatter", partial(variants.scatter_figure, facts, results.words.exposure)
        yield "variant_forest", partial(variants.forest_figure, facts)
        yield "variant_funnel", partial(variants.funnel_figure, facts)
        if len(results.variants["variants"]) >= 3:
            yield "variant_leave_one_out", partial(variants.leave_one_out_figure, facts)
    grid = pd.read_csv(results.folder / layout.DENSITY, sep="\t")
    yield "residual_density", partial(density_figure, grid, results.density)
