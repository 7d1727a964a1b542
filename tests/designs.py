"""Build a model frame from a data frame, as the covariate step does."""

from ctsls.cohort.result import COMPETING_FLAG, ENTRY
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake
from ctsls.steps.stored import arrays


def intake_of(frame, alternatives=(), entry=None, competing=None, **keys):
    spec = ModelSpec.model_validate({"exposure": "x", "instruments": ["z1", "z2"], "covariates": ["d1", "d2"]} | keys)
    columns = arrays(frame.astype(dict.fromkeys(frame.select_dtypes("bool"), float)))
    follow_up = {role: columns[name] for role, name in ((ENTRY, entry), (COMPETING_FLAG, competing)) if name}
    return Intake(columns, columns | follow_up, spec, facts={"alternatives": list(alternatives)})


def frame_of(frame, alternatives=(), **keys):
    return intake_of(frame, alternatives, **keys).frame
