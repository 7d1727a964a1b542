"""Build a model frame from a data frame, as the covariate step does."""

from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake
from ctsls.steps.stored import arrays


def intake_of(frame, alternatives=(), **keys):
    spec = ModelSpec.model_validate({"exposure": "x", "instruments": ["z1", "z2"], "covariates": ["d1", "d2"]} | keys)
    columns = arrays(frame)
    return Intake(columns, columns, spec, facts={"alternatives": list(alternatives)})


def frame_of(frame, alternatives=(), **keys):
    return intake_of(frame, alternatives, **keys).frame
