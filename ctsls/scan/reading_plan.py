"""What a scan reads, put as the cohort of an analysis whose event is any of its outcomes.

The readers, the check of the headers and `ctsls fields` then serve a scan as they do an analysis.
"""

from collections.abc import Sequence
from pathlib import Path

from ctsls.cohort.header_check import check_headers
from ctsls.cohort.ukbiobank.catalogue import catalogue, facts
from ctsls.cohort.ukbiobank.first_occurrences import first_occurrences
from ctsls.cohort.ukbiobank.headers import slots_of
from ctsls.config.cohort import CohortSpec, OutcomeSpec
from ctsls.config.definitions import ANY_SYSTEM, Phenotype
from ctsls.config.scan_cohort import ByLength, ByMap, ScanCohort
from ctsls.errors import InputError
from ctsls.scan.code_map import read_map
from ctsls.tables import read_header
from ctsls.tables.reader import fold

ANY_OUTCOME = "any of `outcomes`"
ICD10 = "icd10"
_SEX_NAMES = ("sex", "gender", "male", "female", "is_male", "is_female", "sex_at_birth", "gender_concept_id")
_SEX_FIELD = 31
_SEX_COLUMNS = ("31", "31-0.0", "p31", "f.31.0.0")


def as_cohort(spec: ScanCohort) -> CohortSpec:
    if isinstance(spec.outcomes, list):
        every = Phenotype(any_of=spec.outcomes)
    else:
        systems = biobank_systems(spec) if spec.data.format == "ukbiobank" else [ANY_SYSTEM]
        dates = list(map(str, first_occurrences().values())) if uses_first_occurrences(spec) else []
        every = Phenotype(codes={system: ["*"] for system in systems}, dates=dates)
    return CohortSpec.model_construct(
        data=spec.data,
        outcome=OutcomeSpec.model_validate(dict(spec.outcome) | {"event": ANY_OUTCOME}),
        phenotypes={**spec.phenotypes, ANY_OUTCOME: every},
        variables=spec.variables,
        include=spec.include,
        follow_up_cuts=[],
    )


def biobank_systems(spec: ScanCohort) -> list[str]:
    """Diagnoses in ICD-10, unless the config names other systems."""
    systems = [] if isinstance(spec.outcomes, list) else list(dict.fromkeys(spec.outcomes.systems or [ICD10]))
    for system in systems:
        if any(source.isdecimal() and facts(int(source)).labels for source in catalogue().systems.get(system, [])):
            raise InputError(
                f"The codes of {system}, under `outcomes.systems`, have no hierarchy and may be exported as labels. "
                "Define them under `phenotypes`, and list those as the `outcomes`."
            )
    return systems


def uses_first_occurrences(spec: ScanCohort) -> bool:
    """They hold three characters, so they cannot tell longer codes apart."""
    outcomes = spec.outcomes
    if isinstance(outcomes, list) or spec.data.format != "ukbiobank" or ICD10 not in biobank_systems(spec):
        return False
    return outcomes.first_occurrences and not (isinstance(outcomes, ByLength) and outcomes.code_length > 3)


def sex_variable(spec: ScanCohort, variables: Sequence[str]) -> str | None:
    """The one that the config names, or else one with an obvious name: in the model, the config or the files."""
    if spec.sex is not None:
        return spec.sex or None
    for name in (*variables, *spec.variables):
        if fold(name) in _SEX_NAMES or (spec.data.format == "ukbiobank" and name in _SEX_COLUMNS):
            return name
    for file in spec.data.people_files():
        header = read_header(file.path, file) if Path(file.path).is_file() else None
        if spec.data.format == "ukbiobank":
            if header is None or slots_of(header, file.path, {_SEX_FIELD}):
                return "sex"
        elif named := [name for name in header or () if fold(name) in _SEX_NAMES]:
            return named[0]
    return None


def cohort_and_variables(spec: CohortSpec, variables: Sequence[str]) -> tuple[CohortSpec, list[str]]:
    """What extraction reads, for a scan or an analysis whose model uses these variables."""
    if not isinstance(spec, ScanCohort):
        return spec, list(variables)
    return as_cohort(spec), list(dict.fromkeys([*variables, *filter(None, [sex_variable(spec, variables)])]))


def check_scan_headers(spec: ScanCohort, variables: Sequence[str], text: Sequence[str]) -> None:
    """Raise the error that extraction would, for a faulty map or a column that the files lack."""
    if isinstance(spec.outcomes, ByMap):
        read_map(spec.outcomes)
    check_headers(*cohort_and_variables(spec, variables), text)
