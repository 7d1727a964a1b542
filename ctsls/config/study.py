"""The `simulation` section: the grid of the simulation study."""

from itertools import product
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ctsls.catalogue.methods import METHODS
from ctsls.common import limits
from ctsls.config.base import Section, as_list
from ctsls.errors import suggestion

# Beside the table's methods: whichever leads, and rank without the entry, the weights or the second exposure.
LEAD, NAIVE = "lead", "rank_naive"
Cohorts = Literal[
    "from_diagnosis",
    "by_age",
    "harmless_death",
    "harmful_death",
    "case_cohort",
    "volunteers",
    "two_exposures",
    "combined",
]


def _known_method(name: str) -> str:
    if name not in (names := [*METHODS, "ctsls_as_printed", LEAD, NAIVE]):
        raise ValueError(f"the methods are {', '.join(names)}; not {name!r}.{suggestion(name, names)}")
    return name


StudyMethod = Annotated[str, AfterValidator(_known_method)]
_Item = TypeVar("_Item")
OneOrMore = Annotated[list[_Item], BeforeValidator(as_list), Field(min_length=1)]
# A chunk holds about this many simulated people, and so takes seconds to minutes.
_PEOPLE_PER_CHUNK = 1_000_000
_MAX_CHUNK = 500


class Grid(Section):
    """Every combination of the values given is one cell. The defaults are the paper's design."""

    n: OneOrMore[Annotated[int, Field(ge=20, le=limits.PEOPLE)]] = [100, 500, 1000]
    censored: OneOrMore[Annotated[float, Field(ge=0, lt=1)]] = [0.0, 0.25, 0.5, 0.75]
    scenario: OneOrMore[Annotated[int, Field(ge=1, le=2)]] = [1, 2]
    censoring: OneOrMore[Literal["random", "study_end"]] = ["random"]
    effect: OneOrMore[float] = [1.0]
    instrument_effect: OneOrMore[float] = [0.5]
    censoring_on_instrument: OneOrMore[float] = [0.0]
    censoring_on_covariate: OneOrMore[float] = [0.0]
    unequal_spread: OneOrMore[float] = [0.0]
    cohort: OneOrMore[Cohorts] | None = None
    errors: OneOrMore[Literal["normal", "weibull"]] = ["weibull"]
    replicates: int | None = Field(default=None, ge=2)
    methods: OneOrMore[StudyMethod] | None = None
    anderson_rubin: bool = False

    @model_validator(mode="after")
    def _keys_are_for_this_kind(self) -> Self:
        unused = self._settings().keys() - self._varied()
        for key in sorted(key for key in unused if getattr(self, key) != type(self).model_fields[key].default):
            raise ValueError(f"`{key}` goes only with {'the design of the paper' if self.cohort else 'a `cohort`'}.")
        return self

    def _settings(self) -> dict[str, Any]:
        return self.model_dump(exclude={"replicates", "methods", "anderson_rubin"})

    def _varied(self) -> set[str]:
        return {"n", "effect", "cohort", "errors"} if self.cohort else self._settings().keys() - {"cohort", "errors"}

    def cells(self) -> list[dict[str, Any]]:
        values = {key: options for key, options in self._settings().items() if key in self._varied()}
        distinct = (dict.fromkeys(options) for options in values.values())
        return [dict(zip(values, cell, strict=True)) for cell in product(*distinct)]


def _standard_designs() -> dict[str, Grid]:
    """The paper's design, four that each break an assumption, and the cohorts that a biobank presents."""
    further = {"scenario": 1, "n": 1000, "censored": 0.4, "methods": ["ctsls", "cols", "rank"]}
    changes: dict[str, dict[str, Any]] = {
        "study_end": {"censoring": "study_end", "censored": [0.25, 0.5, 0.89], "n": [1000, 18_761]},
        "weak_instruments": {"instrument_effect": [0.0, 0.02, 0.05, 0.1], "anderson_rubin": True},
        "covariate_censoring": {"censoring_on_covariate": [0.0, 1.0], "censoring_on_instrument": [0.0, 1.0]},
        "unequal_spread": {"unequal_spread": [0.0, 0.2, 0.4]},
    }
    late = {"errors": ["normal", "weibull"], "methods": ["rank", NAIVE, "cox"]}
    cohorts: dict[str, dict[str, Any]] = {
        "from_diagnosis": late | {"cohort": "from_diagnosis", "effect": [-0.3, 0.0]},
        "by_age": late | {"cohort": "by_age", "effect": [-0.05, 0.0]},
        "no_effect": {"cohort": ["harmless_death", "harmful_death", "volunteers", "two_exposures"], "effect": 0.0},
        "sampled": {"cohort": ["case_cohort", "combined"], "effect": -0.3},
    }
    grids = {name: further | keys for name, keys in changes.items()}
    grids |= {name: {"n": 20_000, "methods": [LEAD, NAIVE]} | keys for name, keys in cohorts.items()}
    return {"paper": Grid()} | {name: Grid.model_validate(keys) for name, keys in grids.items()}


class Study(Section):
    replicates: int = Field(default=500, ge=2)
    methods: OneOrMore[StudyMethod] = [
        "ctsls",
        "ctsls_as_printed",
        "ctsls_unweighted",
        "cols",
        "rank",
        "pbiv",
    ]
    designs: dict[Annotated[str, Field(pattern=r"^[A-Za-z0-9][\w-]*$")], Grid] = Field(
        default_factory=_standard_designs, min_length=1
    )

    def chunks(self) -> dict[str, dict[str, Any]]:
        """The units of work, by a name that says what they hold, so that a grid can grow without redoing any."""
        chunks = {}
        for design, grid in self.designs.items():
            total = grid.replicates or self.replicates
            shared = {
                "methods": list(dict.fromkeys(grid.methods or self.methods)),
                "anderson_rubin": grid.anderson_rubin,
            }
            for cell in grid.cells():
                size = max(1, min(_MAX_CHUNK, _PEOPLE_PER_CHUNK // cell["n"]))
                for start in range(0, total, size):
                    name = "_".join(map(str, [design, *cell.values(), start]))
                    span = {"start": start, "stop": min(start + size, total)}
                    chunks[name] = {"design": design, "cell": cell} | span | shared
        return chunks
