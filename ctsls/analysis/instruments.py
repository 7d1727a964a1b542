"""What the first stage finds."""

from dataclasses import asdict
from typing import Any

from ctsls.common.findings import blurred
from ctsls.config.genetics import UNWEIGHTED
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.strength import conditional_strengths, strength, support_cautions
from ctsls.errors import InputError
from ctsls.estimators.inference import Inference

WRONG_WAY = (
    "The genetic score moves the exposure the wrong way: a higher score goes with a lower exposure. Check "
    "that the weights are for this trait, and that their effect alleles are right."
)


def first_stage_findings(assessment: Assessment) -> tuple[dict[str, Any], list[str]]:
    """The content of first_stage.json, and cautions."""
    design, terms = assessment.sample.design, assessment.frame.terms
    first, names, found = design.first_stages[0], design.instrument_names, strength(design, min_count=terms.min_count)
    conditional = conditional_strengths(design, terms.min_count)
    if found.partial_r2 > 1 - 1e-10:
        raise InputError(f"The instruments {names} determine the exposure exactly. Is one a copy of it?")
    cautions = support_cautions(design)
    # A score should raise the exposure. Separate variants may go either way.
    own = [x for x in ("score", UNWEIGHTED, f"score_{terms.exposure}") if x in names]
    if terms.genetic and own and first.instrument_effects[names.index(own[0])] < 0:
        cautions.append(WRONG_WAY)
    se = Inference(design.cluster).standard_errors(first.instrument_influence)
    hidden, min_count = assessment.frame.hidden(assessment.sample, design.exogenous), terms.min_count
    effects = {
        name: {
            "estimate": None if name in hidden else blurred(effect, min_count),
            "se": None if name in hidden else blurred(error, min_count),
        }
        for name, effect, error in zip(names, first.instrument_effects, se, strict=True)
    }
    summary = asdict(found.shown(min_count)) | {"instruments": effects}
    if terms.co_exposures:
        summary["conditional_f"] = conditional[terms.exposure].shown(min_count).f_statistic
        summary["conditional"] = {name: asdict(each.shown(min_count)) for name, each in conditional.items()}
    return summary, cautions
