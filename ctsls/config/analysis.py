"""One analysis in the config, in parts, so that each step can be given only the keys that it reads."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ctsls.catalogue.methods import MAX_ITER, MIN_F, TOL, Residuals, require_primary
from ctsls.config.base import Names, Section, as_list
from ctsls.config.cohort import CohortSpec
from ctsls.config.definitions import Covariates
from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import suggestion


def _with_default_references(given: Any) -> Any:
    return given if isinstance(given, dict) else dict.fromkeys(map(str, as_list(given)))


def _kind_of_instruments(given: Any) -> str:
    return "[genetic]" if isinstance(given, dict | GeneticInstruments) else "[columns]"


Instruments = Annotated[
    Annotated[Names, Field(min_length=1), Tag("[columns]")] | Annotated[GeneticInstruments, Tag("[genetic]")],
    Discriminator(_kind_of_instruments),
]
Transforms = Annotated[list[Literal["log", "per_sd"]], BeforeValidator(as_list)]


class ModelSpec(Section):
    """The keys that covariate construction reads."""

    exposure: str
    instruments: Instruments
    covariates: Covariates = Field(default_factory=list)
    co_exposures: Names = Field(default_factory=list)
    hazard_strata: Names = Field(default_factory=list)
    sampling_weights: str | None = None
    delayed_entry: Literal["correct", "ignore"] = "correct"
    categorical: Annotated[dict[str, str | None], BeforeValidator(_with_default_references)] = Field(
        default_factory=dict
    )
    transforms: dict[str, Transforms] = Field(default_factory=dict)
    squares: Names = Field(default_factory=list)
    interactions: list[tuple[str, str]] = Field(default_factory=list)
    covariate_sets: dict[str, Names] = Field(default_factory=dict)
    subgroups: Names = Field(default_factory=list)
    cluster: str | None = None
    censoring_strata: Names = Field(default_factory=list)
    bands: dict[str, Annotated[list[float], BeforeValidator(as_list), Field(min_length=1)]] = Field(
        default_factory=dict
    )
    min_count: int = Field(default=0, ge=0)

    @property
    def genetic(self) -> GeneticInstruments | None:
        return self.instruments if isinstance(self.instruments, GeneticInstruments) else None

    @property
    def exposures(self) -> list[str]:
        return [self.exposure, *self.co_exposures]

    @property
    def instrument_columns(self) -> list[str]:
        return self.instruments if isinstance(self.instruments, list) else []

    @property
    def adjusted_for(self) -> list[str]:
        """The covariates of the main model and of every alternative set."""
        sets = [self.covariates, *self.covariate_sets.values()]
        return list(dict.fromkeys(name for names in sets for name in names))

    @property
    def used_variables(self) -> list[str]:
        """Everything that a person must have to be analysed, genotypes aside."""
        single = [name for name in (self.cluster, self.sampling_weights) if name is not None]
        groupings = [*self.subgroups, *self.censoring_strata, *self.hazard_strata, *single]
        return list(dict.fromkeys([*self.exposures, *self.instrument_columns, *self.adjusted_for, *groupings]))

    @model_validator(mode="after")
    def _one_role_each(self) -> Self:
        for covariates in (self.covariates, *self.covariate_sets.values()):
            for name, uses in Counter([*self.exposures, *self.instrument_columns, *covariates]).items():
                if uses > 1:
                    raise ValueError(f"{name!r} is named twice among the exposure, instruments and covariates.")
        for name in {*self.exposures} & {*self.subgroups, *self.categorical}:
            raise ValueError(f"the exposure {name!r} cannot be under `subgroups` or `categorical`.")
        for name in {*self.exposures, *self.instrument_columns} & {*self.hazard_strata}:
            raise ValueError(f"{name!r} is an exposure or an instrument, so it cannot be under `hazard_strata`.")
        if self.sampling_weights in self.categorical:
            raise ValueError(
                f"the sampling weights {self.sampling_weights!r} are numbers, and cannot be `categorical`."
            )
        for name in self.categorical.keys() & {*self.transforms, *self.squares, *self.bands}:
            raise ValueError(f"{name!r} is `categorical`, so it cannot be transformed, squared or banded.")
        return self

    @model_validator(mode="after")
    def _terms_are_of_known_variables(self) -> Self:
        scores = self.genetic.columns_of("score") if self.genetic else []
        modelled = [*self.exposures, *(self.instrument_columns or scores), *self.adjusted_for]
        for key, names, known, among in (
            ("categorical", self.categorical, self.used_variables, "used by this analysis"),
            ("transforms", self.transforms, modelled, "the exposure, an instrument or a covariate"),
            (
                "bands",
                self.bands,
                [*self.subgroups, *self.censoring_strata, *self.hazard_strata],
                "under `subgroups`, `censoring_strata` or `hazard_strata`",
            ),
            ("squares", self.squares, self.adjusted_for, "a covariate"),
            (
                "interactions",
                [x for pair in self.interactions for x in pair],
                self.adjusted_for,
                "a covariate",
            ),
        ):
            for name in names:
                if name not in known:
                    raise ValueError(f"`{key}` names {name!r}, which is not {among}.{suggestion(name, known)}")
        return self


class StrengthSpec(Section):
    """The keys that the first-stage check reads."""

    min_f: float = Field(default=MIN_F, ge=0)
    weak_instrument: Literal["warn", "stop"] = "warn"


class IterationSpec(Section):
    """The keys that every step which fits cTSLS reads."""

    residuals: Residuals = "observed"
    tol: float = Field(default=TOL, gt=0)
    max_iter: int = Field(default=MAX_ITER, ge=1)


class ProtocolSpec(IterationSpec):
    """The keys that say which methods are fitted, and up to what horizon."""

    tau: float | None = Field(default=None, gt=0)
    primary: str | None = None

    @field_validator("primary")
    @classmethod
    def _known_method(cls, name: str | None) -> str | None:
        require_primary(name)
        return name


class FitSpec(ProtocolSpec):
    """The keys that the fit reads."""

    pbiv: bool = False


class RefitSpec(ProtocolSpec, StrengthSpec):
    """The keys that the refits read."""


class BootstrapSpec(IterationSpec):
    """With no `bootstrap`, the count scales to the sample."""

    bootstrap: int | None = Field(default=None, ge=0, le=100_000)


class Analysis(BootstrapSpec, FitSpec, RefitSpec, ModelSpec, CohortSpec):
    title: str | None = None
    exposure_unit: str | None = None
    per: float = Field(default=1, gt=0)
    labels: dict[str, str] = Field(default_factory=dict)
    heritable: Names | None = None

    def part(self, section: type[Section]) -> dict[str, Any]:
        """The keys of one of the parts, as plain data."""
        return self.model_dump(mode="json", include=set(section.model_fields))

    def cohort_settings(self) -> dict[str, Any]:
        return self.part(CohortSpec)

    @property
    def events_named(self) -> list[str]:
        return [self.outcome.event]

    def extraction_request(self) -> dict[str, Any]:
        """The variables that extraction must supply, and how to read them."""
        numbers = {*self.exposures, self.sampling_weights, *self.transforms, *self.squares, *self.bands}
        clusters = {self.cluster} - {
            *self.exposures,
            *self.hazard_strata,
            *self.instrument_columns,
            *self.adjusted_for,
            *self.subgroups,
        }
        return {
            "variables": self.used_variables,
            "exposure": self.exposure,
            "co_exposures": self.co_exposures,
            "instruments": self.instrument_columns,
            "roles": dict.fromkeys(self.used_variables, "a grouping")
            | dict.fromkeys(self.adjusted_for, "a covariate")
            | dict.fromkeys(self.instrument_columns, "an instrument")
            | dict.fromkeys(self.co_exposures, "an exposure")
            | ({self.sampling_weights: "the sampling weights"} if self.sampling_weights else {}),
            "numeric": [name for name in self.used_variables if name in numbers],
            "text": [name for name in self.used_variables if name in {*self.categorical, *clusters}],
        }

    def all_input_files(self) -> list[str]:
        return self.input_files() + (self.genetic.input_files() if self.genetic else [])

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        for name in {self.outcome.time, self.outcome.event} & set(self.used_variables):
            raise ValueError(f"{name!r} is part of the outcome, so it cannot have another role.")
        for name in {
            *self.exposures,
            *self.hazard_strata,
            *self.instrument_columns,
            *self.adjusted_for,
            *self.subgroups,
        }:
            if name.casefold() == (self.data.id_columns or ["eid"])[-1].casefold():
                raise ValueError(f"{name!r} is each person's id, so it cannot be in a model or define subgroups.")
        if (self.pbiv or self.primary == "pbiv") and self.cluster:
            raise ValueError("PBIV treats people as independent: leave out `pbiv` or `cluster`.")
        for key, names, known in (
            ("labels", self.labels, [*self.used_variables, *self.events_named, "score"]),
            ("heritable", self.heritable or (), self.adjusted_for),
        ):
            for name in (name for name in names if name not in known):
                raise ValueError(
                    f"`{key}` names {name!r}, which this analysis does not use there.{suggestion(name, known)}"
                )
        if self.genetic and not self.data.has_ids:
            raise ValueError("genotypes are joined by id: give `data` as {path: FILE, id: COLUMN}.")
        return self
