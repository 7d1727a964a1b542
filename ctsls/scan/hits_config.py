"""A config that runs the full analysis of each hit of a scan."""

import re
from collections.abc import Container, Mapping, Sequence
from typing import Any

import yaml

from ctsls.catalogue.methods import METHODS
from ctsls.config.analysis import Analysis
from ctsls.config.load import Config
from ctsls.scan.definition import Definition
from ctsls.scan.table import Row

Keys = dict[str, Any]

_HEADING = """\
# The full analysis of each hit of the scan {name}. Run it from the scan's working directory:
#   ctsls run --configfile THIS_FILE
# The hits were picked for their small p-values, so their estimates tend to be too large.
"""
_WIDER = "# As a code list matches longer codes too, these take more records than their rows of the scan did: {}.\n"


def hits_config(config: Config, hits: Sequence[Row], definitions: Mapping[str, Definition], sex: str | None) -> str:
    """`config` holds the scan alone, and `sex` is the variable by which outcomes of one sex were found."""
    ((name, scan),) = config.scans.items()
    shared = scan.model_dump(mode="json", include=set(Analysis.model_fields), exclude_defaults=True)
    shared["labels"] = {key: text for key, text in scan.labels.items() if key not in scan.events_named}
    analyses: dict[str, Keys] = {}
    taken, wider = {name.casefold()}, []
    for row in _first_of_each_outcome(hits):
        definition = definitions[row["outcome"]]
        own = _unused(f"{name}_{_slug(definition.name)}", taken)
        taken.add(own.casefold())
        keys = _analysis(shared, definition, row)
        analyses[own] = keys if row["sex"] is None else _in_one_sex(keys, str(sex), row["sex"])
        if definition.wider:
            wider.append(own)
    whole = config.model_dump(mode="json", include={"output_dir", "seed", "synthetic_biobank"}, exclude_none=True)
    text = yaml.safe_dump(whole | {"analyses": analyses}, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return _HEADING.format(name=name) + (_WIDER.format(", ".join(wider)) if wider else "") + text


def _first_of_each_outcome(hits: Sequence[Row]) -> list[Row]:
    first: dict[str, Row] = {}
    for row in hits:
        first.setdefault(row["outcome"], row)
    return list(first.values())


def _slug(name: str) -> str:
    return re.sub(r"[^A-Za-z\d.-]+", "_", name).strip("_.")[:60] or "outcome"


def _unused(name: str, taken: Container[str]) -> str:
    candidate, number = name, 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def _analysis(shared: Keys, definition: Definition, row: Row) -> Keys:
    keys, event = {key: value for key, value in shared.items() if key != "title"}, definition.name
    if definition.phenotype:
        phenotypes = shared.get("phenotypes", {})
        event = _unused(f"outcome_{_slug(event)}", {name.casefold() for name in phenotypes})
        keys["phenotypes"] = phenotypes | {event: definition.phenotype}
    keys["outcome"] = shared["outcome"] | {"event": event}
    keys["labels"] = shared["labels"] | {event: definition.label or definition.name}
    if METHODS[row["method"]].instrumented:
        keys.setdefault("primary", row["method"])
    return keys


def _in_one_sex(keys: Keys, sex: str, level: str) -> Keys:
    """With everyone of one sex, no term can hold it."""

    def without(names: Any) -> Any:
        if isinstance(names, dict):
            return {name: value for name, value in names.items() if name != sex}
        return [name for name in names if name != sex and not (isinstance(name, list) and sex in name)]

    named = ("covariates", "hazard_strata", "censoring_strata", "subgroups", "squares", "interactions", "heritable")
    keys = keys | {
        key: without(keys[key]) for key in (*named, "categorical", "transforms", "bands", "labels") if key in keys
    }
    if "covariate_sets" in keys:
        keys["covariate_sets"] = {name: without(names) for name, names in keys["covariate_sets"].items()}
    return keys | {"include": keys.get("include", {}) | {sex: [level]}}
