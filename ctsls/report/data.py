"""Everything that the steps found for one analysis. It is all aggregate: the report never sees a person."""

from pathlib import Path
from typing import Any

from ctsls.common import layout
from ctsls.common.files import read_json
from ctsls.config.analysis import Analysis
from ctsls.config.load import load_config
from ctsls.report.headline import Headline
from ctsls.report.vocabulary import Vocabulary, unit_named_by
from ctsls.report.wording import listed


class ReportData:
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
        self.codes = self._read("codes")["codes"]
        self.seconds = read_json(folder / layout.TIMINGS)
        steps = [self.cohort, self.first_stage, self.fit, self.sensitivity, self.density, self.variants]
        checks = [check for step in steps for check in step.get("checks", [])]
        self.notes = [note for step in steps for note in step.get("notes", [])]
        self.words = self.words_for(self.analysis.exposure)
        self.headline = Headline(self.words, self.fit, self.first_stage["strength"], checks)
        self.checks, self.estimates, self.lead = self.headline.checks, self.headline.estimates, self.headline.lead
        self.shown = self.headline.shown

    def _read(self, step: str) -> dict[str, Any]:
        return read_json(self.folder / layout.findings(step))

    @property
    def title(self) -> str:
        return (
            self.analysis.title or f"Effect of {self.label(self.analysis.exposure)} on the time to {self.words.event}"
        )

    def label(self, name: str) -> str:
        """The config's label for a variable, or for the variable of a column such as "smoking[past]"."""
        variable, bracket, level = name.partition("[")
        labels = self.analysis.labels
        return labels.get(name) or labels.get(variable, variable) + bracket + level

    def variable_label(self, name: str) -> str:
        """A variable as it enters the model, such as "log(bmi)/SD"."""
        text = self.label(name)
        for step in self.analysis.transforms.get(name, ()):
            text = f"log({text})" if step == "log" else f"{text}/SD"
        return text

    def words_for(self, exposure: str) -> Vocabulary:
        """The config's `per` and `exposure_unit` are for the main exposure alone."""
        analysis, main = self.analysis, exposure == self.analysis.exposure
        unit = (main and analysis.exposure_unit) or self.cohort["units"].get(exposure, "unit")
        if steps := analysis.transforms.get(exposure):
            unit = "SD" if steps[-1] == "per_sd" else "unit"
        return Vocabulary(
            self.variable_label(exposure),
            self.label(analysis.outcome.event),
            self.cohort["time_unit"] or unit_named_by(analysis.outcome.time, self.fit["tau"]),
            unit,
            analysis.per if main else 1,
            yes_no=main and self.fit["yes_no"],
            age=analysis.outcome.counts_age,
            late=self.fit["entry"] == "corrected",
        )

    @property
    def true_effect(self) -> float | None:
        """Known for the synthetic biobank, where it is the effect of blood pressure on cardiovascular disease."""
        analysis = self.analysis
        as_built = analysis.exposure == "sbp_repeat" and analysis.exposure not in analysis.transforms
        as_built &= analysis.outcome.origin == "diabetes"
        return self.synthetic.effect if self.synthetic and as_built and analysis.outcome.event == "cvd" else None

    def cautions(self) -> list[str]:
        """The steps' notes, and the biases that follow from the design of a genetic analysis."""
        return self.notes + genetic_biases(self.analysis)


def genetic_biases(analysis: Analysis) -> list[str]:
    notes: list[str] = []
    if not analysis.genetic:
        return notes
    origin = [] if analysis.outcome.counts_age else [analysis.outcome.origin]
    if selected := [name for name in (*origin, *analysis.include) if name and name != "baseline"]:
        notes.append(
            f"People were selected on {listed(selected)}. If the variants or the exposure affect who is "
            "selected, as they may for a disease, that biases a genetic analysis."
        )
    if analysis.heritable or (analysis.heritable is None and analysis.covariates):
        which = (
            f"{listed(analysis.heritable)}, which is heritable,"
            if analysis.heritable
            else "a heritable trait, such as BMI,"
        )
        notes.append(
            f"Adjusting for {which} can bias a genetic analysis: compare a set with only age, sex and ancestry."
        )
    return notes
