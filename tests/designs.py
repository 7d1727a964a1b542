"""Build a design from a frame, as the covariate step does."""

from ctsls.cohort.result import Cohort
from ctsls.config.analysis import ModelSpec
from ctsls.design.design import build_design, complete_rows


def design_of(frame, alternatives=(), **keys):
    spec = ModelSpec.model_validate({"exposure": "x", "instruments": ["z1", "z2"], "covariates": ["d1", "d2"]} | keys)
    cohort = Cohort(frame.assign(id=frame.index.astype(str)), [], alternatives=list(alternatives))
    rows, _ = complete_rows(cohort.frame, spec, None)
    return build_design(rows, cohort, spec, spec.instrument_columns)
