"""One scan in the config: the keys of an analysis, with many outcomes in place of one event."""

from typing import Any

from pydantic import Field, field_validator

from ctsls.catalogue.methods import require_method
from ctsls.config.analysis import Analysis, IterationSpec, StrengthSpec
from ctsls.config.base import Names
from ctsls.config.scan_cohort import ScanCohort

MIN_EVENTS = 100
CHUNKS = 4
FOR_HITS_ALONE = ("primary", "pbiv", "bootstrap", "subgroups", "covariate_sets", "negative_controls", "follow_up_cuts")
"""Keys that ask for more than a row holds. They go into the config of the hits' full analyses."""


class ScanFitSpec(IterationSpec, StrengthSpec):
    """The keys that the fits of a scan read."""

    methods: Names = Field(default=["cox"], min_length=1)
    min_events: int = Field(default=MIN_EVENTS, ge=1)
    tau: float | None = Field(default=None, gt=0)

    @field_validator("methods")
    @classmethod
    def _frequentist_methods(cls, names: list[str]) -> list[str]:
        for name in names:
            if require_method(name, "methods").bayesian:
                raise ValueError(f"{name!r} is Bayesian and has no p-value, so a scan cannot use it.")
        return list(dict.fromkeys(names))


class Scan(ScanFitSpec, ScanCohort, Analysis):
    """`chunks` is the number of jobs that share the outcomes. It changes no result."""

    chunks: int = Field(default=CHUNKS, ge=1, le=1000)

    @property
    def events_named(self) -> list[str]:
        return self.outcomes if isinstance(self.outcomes, list) else []

    @property
    def chunk_count(self) -> int:
        return min(self.chunks, len(self.events_named) or self.chunks)

    @property
    def exposure_per_sd(self) -> bool:
        return self.transforms.get(self.exposure, [])[-1:] == ["per_sd"]

    def cohort_settings(self) -> dict[str, Any]:
        return self.part(ScanCohort)
