"""Which definitions an analysis uses, worked out before any file is read, so that each is read once."""

from collections.abc import Callable, Mapping, Sequence

from ctsls.config.cohort import CohortSpec
from ctsls.config.definitions import Phenotype, Variable


def _same_column(name: str) -> Variable:
    return Variable(column=name)


class Plan:
    """A name that nothing defines stands for the column of that name."""

    def __init__(
        self,
        spec: CohortSpec,
        variables: Sequence[str],
        built_in_phenotypes: Mapping[str, Phenotype] | None = None,
        built_in_variables: Mapping[str, Variable] | None = None,
        undefined: Callable[[str], Variable] = _same_column,
    ) -> None:
        self.spec = spec
        self.known_phenotypes = {**(built_in_phenotypes or {}), **spec.phenotypes}
        self.known_variables = {**(built_in_variables or {}), **spec.variables}
        self._undefined = undefined
        self.phenotypes: dict[str, Phenotype] = {}
        self.variables: dict[str, Variable] = {}
        self.outcome_columns: list[str] = []
        for name in (*variables, *spec.include):
            self.add_variable(name)
        self._add_outcomes()

    @property
    def date_sources(self) -> list[str]:
        return list(dict.fromkeys(name for rule in self.phenotypes.values() for name in rule.dates))

    @property
    def value_columns(self) -> list[str]:
        return [*self.outcome_columns, *(rule.column for rule in self.variables.values() if rule.column)]

    def dates_of(self, phenotype: str) -> list[str]:
        """The date sources of a phenotype and of its parts."""
        names = [phenotype] if phenotype in self.phenotypes else []
        for name in names:
            names += [part for part in self.phenotypes[name].any_of if part not in names]
        return [source for name in names for source in self.phenotypes[name].dates]

    def _add_outcomes(self) -> None:
        outcome = self.spec.outcome
        for endpoint in (outcome, *self.spec.negative_controls.values()):
            if endpoint.time:
                self.outcome_columns += [endpoint.time, endpoint.event]
            else:
                self.add_phenotype(endpoint.event)
        if outcome.time and isinstance(outcome.entry, str):
            self.outcome_columns.append(outcome.entry)
        elif outcome.origin:
            for name in (outcome.origin, outcome.entry, outcome.death, outcome.end, *outcome.censor):
                if isinstance(name, str):
                    self.add_phenotype(name)
        for name in outcome.end if isinstance(outcome.end, dict) else ():
            self.add_variable(name)

    def add_phenotype(self, name: str) -> None:
        if name in self.phenotypes:
            return
        rule = self.phenotypes[name] = self.known_phenotypes.get(name) or Phenotype(dates=[name])
        for part in rule.any_of:
            self.add_phenotype(part)
        for variable in rule.where:
            self.add_variable(variable)

    def add_variable(self, name: str) -> None:
        if name in self.variables:
            return
        rule = self.variables[name] = self.known_variables.get(name) or self._undefined(name)
        for phenotype in filter(None, (rule.phenotype, rule.relative_to)):
            self.add_phenotype(phenotype)
