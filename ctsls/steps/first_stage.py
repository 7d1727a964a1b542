"""Step 3: the strength of the instruments, and the balance of covariates across them."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ctsls.common import layout
from ctsls.common.files import write_json
from ctsls.config.analysis import StrengthSpec
from ctsls.config.genetics import UNWEIGHTED
from ctsls.design.design import Design
from ctsls.diagnostics.balance import balance_check, covariate_balance
from ctsls.diagnostics.first_stage_shape import first_stage_shape
from ctsls.diagnostics.strength import strength, strength_check, support_cautions
from ctsls.errors import InputError
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.inference import Inference
from ctsls.steps.stored import load_design, write_findings

WRONG_WAY = (
    "The genetic score moves the exposure the wrong way: a higher score goes with a lower exposure. Check "
    "that the weights are for this trait, and that their effect alleles are right."
)


def run(folder: Path, settings: dict[str, Any]) -> None:
    spec, design = StrengthSpec.model_validate(settings), load_design(folder)
    first = FirstStage(design.sample())
    names = first.sample.instrument_names
    found = strength(first)
    if found.partial_r2 > 1 - 1e-10:
        raise InputError(f"The instruments {names} determine the exposure exactly. Is one a copy of it?")
    notes = support_cautions(first) + [WRONG_WAY] * _score_lowers_exposure(design, first)
    check = strength_check(found, spec.min_f)
    if check.status != "pass" and spec.weak_instrument == "stop":
        raise InputError(f"{check.message} The analysis stops here, because `weak_instrument` is `stop`.")
    se = Inference(first.sample.cluster).standard_errors(first.instrument_influence)
    summary = asdict(found) | {
        "instruments": {
            name: {"estimate": effect, "se": error}
            for name, effect, error in zip(names, first.instrument_effects, se, strict=True)
        }
    }
    balances = covariate_balance(first)
    write_json(summary, folder / layout.FIRST_STAGE)
    write_findings(
        folder,
        "first_stage",
        [check, balance_check(balances)],
        notes,
        strength=summary,
        shape=first_stage_shape(first, design.plan.min_count),
        balance=balances,
    )


def _score_lowers_exposure(design: Design, first: FirstStage) -> bool:
    """A score should raise the exposure. Separate variants may go either way."""
    is_score = design.plan.genetic and design.plan.instruments in (["score"], [UNWEIGHTED])
    return is_score and bool(first.instrument_effects[0] < 0)
