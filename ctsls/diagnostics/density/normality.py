"""Whether the residuals are bivariate normal over the identified region, by parametric bootstrap."""

import numpy as np

from ctsls.common.findings import Check
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.density.akritas import Akritas, Residuals
from ctsls.diagnostics.density.residuals import BivariateNormal, ResidualDensity, residual_density
from ctsls.diagnostics.grading import grade

NAME = "residual_normality"
REPLICATES = 199
MAX_PEOPLE = 20_000
MIN_EVENTS = 30
# The total variation distance, beyond what chance gives, that matters.
LARGE_DISTANCE = 0.10


def check(assessment: Assessment) -> Check:
    return normality_check(assessment.once(residual_density)[1], assessment.options.seed)


def normality_check(density: ResidualDensity, seed: int) -> Check:
    rng = np.random.default_rng(seed)
    residuals, scaled = density.residuals, ""
    if residuals.weights is not None:
        # Keeping each person with a chance in proportion to their weight leaves a plain random sample.
        order = np.argsort(residuals.stage1)
        residuals = residuals.of(order[rng.random(len(order)) * residuals.weights.max() < residuals.weights[order]])
        scaled = " The test used a random subsample that needs no weights."
    if len(residuals.event) > MAX_PEOPLE:
        scaled = f" To keep it quick, the test used a random {MAX_PEOPLE:,} people."
        residuals = residuals.of(
            np.argsort(residuals.stage1)[rng.choice(len(residuals.event), MAX_PEOPLE, replace=False)]
        )
    if np.count_nonzero(residuals.event) < MIN_EVENTS:
        return Check(NAME, "not_applicable", None, f"There are too few events to judge the errors' shape.{scaled}")
    tested = ResidualDensity(residuals) if scaled else density
    observed = tested.distance(tested.akritas, tested.normal)
    by_chance = np.array([_null_distance(tested, rng) for _ in range(REPLICATES)])
    p_value = (1 + np.count_nonzero(by_chance >= observed)) / (1 + REPLICATES)
    status = grade(p_value, observed - by_chance.mean() > LARGE_DISTANCE)
    facts = (
        f"total variation distance {observed:.2f}, where chance gives {by_chance.mean():.2f}; "
        f"p = {p_value:.2g} from {REPLICATES} simulations"
    )
    message = (
        f"The residuals are compatible with a bivariate normal where they can be seen ({facts})."
        if status == "pass"
        else f"The residuals are not bivariate normal ({facts}). That matters only for PBIV and other "
        "parametric models: cTSLS, rank and RMST do not assume it."
    )
    return Check(NAME, status, p_value, message + scaled)


def _null_distance(density: ResidualDensity, rng: np.random.Generator) -> float:
    """The distance in a sample drawn from the fitted normal and censored as the real one is."""
    stage1, stage2 = density.normal.draw(len(density.residuals.event), rng)
    censoring = density.akritas.draw_censoring(stage1, rng)
    drawn = Residuals(stage1, np.minimum(stage2, censoring), stage2 <= censoring)
    return density.distance(Akritas(drawn, density.axes), BivariateNormal.fitted(drawn, near=density.normal))
