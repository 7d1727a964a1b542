"""The definitions and the fields that an analysis of UK Biobank uses."""

from collections.abc import Iterator, Sequence

from ctsls.cohort.plan import Plan
from ctsls.cohort.ukbiobank.catalogue import BIRTH_MONTH, BIRTH_YEAR, VISIT_DATE, catalogue, facts
from ctsls.cohort.ukbiobank.headers import Slot, referred_to
from ctsls.cohort.ukbiobank.rap import rap_names
from ctsls.config.cohort import CohortSpec
from ctsls.config.definitions import Variable
from ctsls.errors import InputError, suggestion

BIRTH, ENTRY, DEATH, LOSS = "birth", "baseline", "death", "lost_to_follow_up"
QUALITY_VARIABLES = ("sex", "genetic_sex", "sex_aneuploidy", "genetic_outlier")


def needed_fields(spec: CohortSpec, variables: Sequence[str], *, rap: bool = False) -> list[str]:
    """The fields to export: their numbers for ukbconv, or with `rap` the Table Exporter's column names."""
    if spec.data.format != "ukbiobank":
        raise InputError("Only an analysis with `data.format: ukbiobank` has fields to export.")
    plan = biobank_plan(spec, variables)
    slots = sorted(set(needed_slots(plan)), key=lambda slot: (slot.field, str(slot)))
    if rap:
        return ["eid", *rap_names(slots, spec.data, [*plan.variables, *plan.date_sources])]
    return list(dict.fromkeys(str(slot.field) for slot in slots))


def biobank_plan(spec: CohortSpec, variables: Sequence[str]) -> Plan:
    """The plan, with the built-in definitions, and with entry, death and loss filled in."""
    outcome, known = spec.outcome, catalogue()
    if outcome.origin:
        defaults = {
            "entry": ENTRY if outcome.entry is None else outcome.entry,
            "death": outcome.death or DEATH,
            "censor": list(dict.fromkeys([*outcome.censor, LOSS])),
        }
        spec = spec.model_copy(update={"outcome": outcome.model_copy(update=defaults)})
    quality = QUALITY_VARIABLES if spec.data.genetic_quality else ()
    return Plan(spec, [*variables, *quality], known.phenotypes, known.variables, _field_or_column)


def _field_or_column(name: str) -> Variable:
    slot = referred_to(name)
    if slot is None:
        return Variable(column=name)
    return Variable(field=[slot.field], visit=slot.instance, array=[] if slot.array is None else [slot.array])


def needed_slots(plan: Plan) -> Iterator[Slot]:
    """An index that is None stands for all of them."""
    for rule in plan.variables.values():
        visit = None if rule.over_time else rule.visit or 0
        for field in rule.field:
            yield from (Slot(field, visit, array) for array in rule.array or (None,))
            yield Slot(VISIT_DATE, visit)
    yield from filter(None, map(referred_to, plan.date_sources))
    for phenotype in plan.phenotypes.values():
        yield from (Slot(BIRTH_YEAR), Slot(BIRTH_MONTH))
        for system in phenotype.codes:
            for field in map(int, filter(str.isdecimal, _sources(system, plan))):
                yield from (Slot(field), Slot(facts(field).dated_by or field))


def _sources(system: str, plan: Plan) -> list[str]:
    systems = catalogue().systems
    if system not in systems and not plan.spec.data.events:
        hint = suggestion(system, systems) or f" The systems are: {', '.join(systems)}."
        raise InputError(f"{system!r} is not a coding system of UK Biobank.{hint}")
    return systems.get(system, [])
