"""The same methods refitted to other covariates, instruments, people and outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ctsls.analysis.rows import Row, failed_row, refit_row, skipped_row
from ctsls.catalogue.methods import METHODS, MIN_F, Options
from ctsls.design.model_frame import SUBGROUP, WEIGHT, ModelFrame
from ctsls.design.sample import Sample
from ctsls.diagnostics.binning import MIN_GROUP
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.strength import strength_check, support_cautions
from ctsls.errors import InputError
from ctsls.estimators.stages import Form

MAX_LEFT_OUT = 20
SHRUNK = "Limited follow-up shrinks cTSLS here."


@dataclass(frozen=True)
class Refitter:
    """`options.tau` is the main analysis' horizon, which refits keep unless their outcome differs."""

    frame: ModelFrame
    options: Options
    methods: Sequence[str]
    min_f: float = MIN_F

    def row(
        self,
        analysis: str,
        setting: str,
        method: str,
        sample: Sample,
        note: str = "",
        form: Form = "two_stage",
        **changes: Any,
    ) -> Row:
        """One method on one sample, with `changes` to the options."""
        options = replace(self.options, **changes)
        return refit_row(analysis, setting, method, sample, options, self.frame.terms.min_count, note, form)[0]

    def rows(self, analysis: str, setting: str, note: str = "", **variation: Any) -> Iterator[Row]:
        """Each method on a variation of the main sample. See `ModelFrame.sample` for the keywords."""
        try:
            sample = self.frame.sample(**variation)
            notes = [note, *support_cautions(sample.design)]
            sample.design.identified_stages()
            if sample.outcome.events < max(MIN_GROUP, self.frame.terms.min_count):
                raise InputError("There are too few events.")
        except InputError as error:
            yield failed_row(analysis, error, setting)
            return
        if strength_check(sample.design, self.min_f).status != "pass":
            notes.append("The instrument is weak here.")
        limited, tau = follow_up_check(sample).status != "pass", None if "outcome" in variation else self.options.tau
        for method in self.methods:
            own = [*notes, SHRUNK] if limited and "follow_up" in METHODS[method].relies_on else notes
            yield self.row(analysis, setting, method, sample, " ".join(own).strip(), tau=tau)

    def covariate_sets(self) -> Iterator[Row]:
        terms = self.frame.terms
        if terms.covariates:
            yield from self.rows("no_covariates", "", covariates=[])
        else:
            yield skipped_row("no_covariates", "The main model has none.")
        for name, covariates in terms.covariate_sets.items():
            yield from self.rows("covariate_set", name, covariates=covariates)
        if not terms.covariate_sets:
            yield skipped_row("covariate_set", "None is named under `covariate_sets`.")

    def instruments_left_out(self) -> Iterator[Row]:
        instruments = self.frame.terms.instruments
        if len(instruments) == 1:
            yield skipped_row("leave_one_out", "There is only one instrument.")
        elif len(instruments) == 1 + len(self.frame.terms.co_exposures):
            yield skipped_row("leave_one_out", "There are no more instruments than exposures.")
        elif len(instruments) > MAX_LEFT_OUT:
            yield skipped_row("leave_one_out", f"There are more than {MAX_LEFT_OUT} instruments.")
        else:
            for name in instruments:
                yield from self.rows("leave_one_out", name, instruments=[x for x in instruments if x != name])

    def simpler_designs(self) -> Iterator[Row]:
        terms = self.frame.terms
        if WEIGHT in self.frame.others:
            yield from self.rows("no_sampling_weights", "", weighted=False)
        else:
            yield skipped_row("no_sampling_weights", "The main model has none.")
        if not terms.co_exposures:
            yield skipped_row("no_co_exposures", "The main model has none.")
        elif terms.genetic and (own := f"score_{terms.exposure}") in terms.instruments:
            yield from self.rows("no_co_exposures", "", "With its own score alone.", co_exposures=[], instruments=[own])
        else:
            yield from self.rows("no_co_exposures", "", "With all the instruments.", co_exposures=[])

    def subgroups(self) -> Iterator[Row]:
        for name in self.frame.terms.subgroups:
            groups = self.frame.others[SUBGROUP + name]
            for level in groups.categories:
                yield from self.rows("subgroup", f"{name}: {level}", people=groups == level)
        if not self.frame.terms.subgroups:
            yield skipped_row("subgroup", "None is named under `subgroups`.")

    def other_outcomes(self) -> Iterator[Row]:
        for other in self.frame.terms.alternatives:
            if other.time is None:
                yield skipped_row(other.analysis, other.note, other.setting)
            else:
                yield from self.rows(other.analysis, other.setting, other.note, outcome=other)
