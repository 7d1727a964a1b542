"""What each name in a config is used for, in the words of a message."""

from collections.abc import Mapping

from ctsls.cohort.plan import Plan


def roles_of(plan: Plan, in_the_model: Mapping[str, str]) -> dict[str, str]:
    """By the name of each variable, phenotype and column. Of several roles, the first is kept."""
    spec, outcome = plan.spec, plan.spec.outcome
    named: list[tuple[object, str]] = [
        *in_the_model.items(),
        (outcome.time, "the follow-up time"),
        (outcome.event, "the event"),
        (outcome.origin, "the origin"),
        (outcome.entry, "the entry"),
        (outcome.death, "the date of death"),
        (outcome.end, "the end of follow-up"),
        *((name, "a date of censoring") for name in outcome.censor),
        *((name, "a filter under `include`") for name in spec.include),
    ]
    for name, control in spec.negative_controls.items():
        named += [(column, f"the negative control {name}") for column in (control.time, control.event)]
    for name, phenotype in plan.phenotypes.items():
        named += [(column, f"a date of {name}") for column in phenotype.dates]
        named += [(variable, f"a condition of {name}") for variable in phenotype.where]
    roles = {name: role for name, role in reversed(named) if isinstance(name, str)}
    for name, variable in plan.variables.items():
        if variable.column and name in roles:
            roles.setdefault(variable.column, roles[name])
    return roles
