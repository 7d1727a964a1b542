"""Everything that the steps found for one analysis. It is all aggregate: the report never sees a person."""

from pathlib import Path
from typing import Any

from ctsls.common import layout
from ctsls.common.files import read_json
from ctsls.config.load import load_config

_CHECK_ORDER = [
    *(
        "instrument_strength",
        "follow_up",
        "censoring_independence",
        "error_spread",
        "first_stage_form",
        "delayed_entry",
    ),
    *("heterogeneity", "covariate_balance", "residual_normality", "convergence"),
]


class Results:
    def __init__(self, folder: Path, resolved_config: dict[str, Any]) -> None:
        config = load_config(resolved_config)
        self.folder, self.resolved_config, self.seed = folder, resolved_config, config.seed
        ((self.name, self.analysis),) = config.analyses.items()
        self.synthetic = config.synthetic_biobank
        self.cohort = self._read("covariates")
        self.first_stage = self._read("first_stage")
        self.fit = self._read("fit")
        self.sensitivity = self._read("sensitivity")
        self.density = self._read("density")
        self.variants = self._read("variants") if self.analysis.genetic else {}
        self.seconds = read_json(folder / layout.TIMINGS)
        steps = [self.cohort, self.first_stage, self.fit, self.sensitivity, self.density, self.variants]
        found = {check["check"]: check for step in steps for check in step.get("checks", [])}
        self.checks = {name: found[name] for name in _CHECK_ORDER}
        self.notes = [note for step in steps for note in step.get("notes", [])]
        self.estimates = {row["method"]: row for row in self.fit["estimates"] if row["estimate"] is not None}
        self.lead: str | None = self.fit["lead"]["method"]

    def _read(self, step: str) -> dict[str, Any]:
        return read_json(self.folder / layout.findings(step))

    @property
    def title(self) -> str:
        return self.analysis.title or f"Effect of {self.analysis.exposure} on the time to {self.event}"

    @property
    def event(self) -> str:
        return self.analysis.outcome.event

    @property
    def shown_method(self) -> str:
        """The method that figures follow: the lead, or cTSLS when none leads."""
        return self.lead or "ctsls"

    @property
    def weak(self) -> bool:
        return bool(self.checks["instrument_strength"]["status"] != "pass")

    @property
    def concerns(self) -> list[dict[str, Any]]:
        """The checks that did not pass, failures first."""
        flagged = [check for check in self.checks.values() if check["status"] in ("fail", "warn")]
        return sorted(flagged, key=lambda check: check["status"])

    @property
    def time_unit(self) -> str:
        column = str(self.analysis.outcome.time).lower()
        return self.cohort["time_unit"] or (column if column in ("days", "weeks", "months", "years") else "time units")

    def variable_label(self, name: str) -> str:
        """A variable as it enters the model, such as "log(bmi)/SD"."""
        for step in self.analysis.transforms.get(name, ()):
            name = f"log({name})" if step == "log" else f"{name}/SD"
        return name

    @property
    def exposure_label(self) -> str:
        return self.variable_label(self.analysis.exposure)

    @property
    def exposure_unit(self) -> str:
        """What one unit of the modelled exposure is, such as "mmHg"."""
        steps = self.analysis.transforms.get(self.analysis.exposure)
        if steps:
            return "SD" if steps[-1] == "per_sd" else "unit"
        return self.analysis.exposure_unit or self.cohort["units"].get(self.analysis.exposure, "unit")

    @property
    def exposure_step(self) -> str:
        """Such as "mmHg of sbp" or "SD of log(bmi)"."""
        return f"{self.exposure_unit} of {self.exposure_label.removesuffix('/SD')}"

    def effect_axis(self, method: str) -> str:
        outcome = f"Event-free time gained ({self.time_unit})" if method == "rmst" else "Change in log time"
        return f"{outcome} per {self.exposure_step}"

    @property
    def true_effect(self) -> float | None:
        """Known for the synthetic biobank, where it is the effect of blood pressure on cardiovascular disease."""
        analysis = self.analysis
        as_built = analysis.exposure == "sbp_repeat" and analysis.exposure not in analysis.transforms
        return self.synthetic.effect if self.synthetic and as_built and self.event == "cvd" else None
