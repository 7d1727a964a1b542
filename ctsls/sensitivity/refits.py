"""The same methods refitted to other covariates, instruments, people and outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ctsls.design.design import SUBGROUP, Design
from ctsls.diagnostics.binning import MIN_GROUP
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.strength import strength, strength_check, support_cautions
from ctsls.errors import InputError
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.inference import Inference
from ctsls.estimators.methods import estimate
from ctsls.estimators.rmst import default_horizon
from ctsls.estimators.sample import Sample
from ctsls.methods import CANDIDATES, MIN_F, Options
from ctsls.sensitivity.rows import Row, fitted_row, skipped_row

MAX_LEFT_OUT = 20
SHRUNK = "Limited follow-up shrinks cTSLS here."


@dataclass(frozen=True)
class Refitter:
    """`options.tau` is the main analysis' horizon, which refits keep unless their outcome differs."""

    design: Design
    options: Options
    min_f: float = MIN_F

    def row(self, analysis: str, setting: str, method: str, sample: Sample, note: str = "", **changes: Any) -> Row:
        """One method on one sample, with `changes` to the options."""
        options = replace(self.options, **changes)
        try:
            refit = estimate(sample, method, options)
        except InputError as error:
            return skipped_row(analysis, str(error), setting, method)
        notes = [note, "" if refit.converged else "Did not converge."]
        if method == "rmst" and options.tau is None:
            notes.append(f"Horizon {default_horizon(sample):.4g}.")
        summary = Inference(sample.cluster).summary(refit.effect, refit.effect_influence)
        note = " ".join(filter(None, notes))
        return fitted_row(analysis, setting, method, summary, sample, self.design.plan.min_count, note)

    def rows(self, analysis: str, setting: str, note: str = "", **variation: Any) -> list[Row]:
        """cTSLS, rank and RMST on a variation of the main sample. See `Design.sample` for the keywords."""
        try:
            sample = self.design.sample(**variation)
            first = FirstStage(sample)
            notes = [note, *support_cautions(first)]
        except InputError as error:
            return [skipped_row(analysis, str(error), setting)]
        if sample.events < max(MIN_GROUP, self.design.plan.min_count):
            return [skipped_row(analysis, "There are too few events.", setting)]
        if strength_check(strength(first), self.min_f).status != "pass":
            notes.append("The instrument is weak here.")
        shrunk = [SHRUNK] * (follow_up_check(sample).status != "pass")
        tau = None if "time" in variation else self.options.tau
        return [
            self.row(analysis, setting, method, sample, " ".join(notes + shrunk * (method == "ctsls")).strip(), tau=tau)
            for method in CANDIDATES
        ]

    def covariate_sets(self) -> Iterator[Row]:
        plan = self.design.plan
        if plan.covariates:
            yield from self.rows("no_covariates", "", covariates=[])
        else:
            yield skipped_row("no_covariates", "The main model has none.")
        for name, covariates in plan.covariate_sets.items():
            yield from self.rows("covariate_set", name, covariates=covariates)
        if not plan.covariate_sets:
            yield skipped_row("covariate_set", "None is named under `covariate_sets`.")

    def instruments_left_out(self) -> Iterator[Row]:
        instruments: Sequence[str] = self.design.plan.instruments
        if len(instruments) == 1:
            yield skipped_row("leave_one_out", "There is only one instrument.")
        elif len(instruments) > MAX_LEFT_OUT:
            yield skipped_row("leave_one_out", f"There are more than {MAX_LEFT_OUT} instruments.")
        else:
            for name in instruments:
                yield from self.rows("leave_one_out", name, instruments=[x for x in instruments if x != name])

    def subgroups(self) -> Iterator[Row]:
        for name in self.design.plan.subgroups:
            groups = self.design.frame[SUBGROUP + name]
            for level in groups.cat.categories:
                yield from self.rows("subgroup", f"{name}: {level}", people=(groups == level).to_numpy())
        if not self.design.plan.subgroups:
            yield skipped_row("subgroup", "None is named under `subgroups`.")

    def other_outcomes(self) -> Iterator[Row]:
        for other in self.design.plan.alternatives:
            if other.time is None or other.event is None:
                yield skipped_row(other.analysis, other.note, other.setting)
                continue
            eligible = self.design.frame[[other.time, other.event]].notna().all(axis=1).to_numpy()
            yield from self.rows(
                other.analysis, other.setting, other.note, people=eligible, time=other.time, event=other.event
            )
