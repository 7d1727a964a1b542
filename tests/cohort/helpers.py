import yaml

from ctsls.cohort.extract import extract_cohort
from ctsls.config.cohort import CohortSpec


def extract(config, variables, **kinds):
    """The first variable is the exposure. The config is a mapping or YAML text."""
    spec = CohortSpec.model_validate(yaml.safe_load(config) if isinstance(config, str) else config)
    return extract_cohort(spec, variables=variables, exposure=variables[0], **kinds)


def removed(cohort):
    return {row.step: row.removed for row in cohort.attrition if row.removed}


def notes(cohort):
    return " ".join(note.render() for note in cohort.notes)


def values(cohort, name):
    """A column as a list, with None for missing."""
    column = cohort.frame[name].astype(object)
    return column.where(column.notna(), None).tolist()


def alternative(cohort, analysis, position=0):
    """Each eligible person's time and event under another outcome, by id."""
    other = [other for other in cohort.alternatives if other.analysis == analysis][position]
    rows = cohort.frame[["id", other.time, other.event]].dropna()
    return {person: (time, event) for person, time, event in rows.itertuples(index=False)}
