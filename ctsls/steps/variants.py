"""The per-variant analyses, on the people and covariates of the main model."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.common import layout
from ctsls.common.files import write_table
from ctsls.config.analysis import IterationSpec
from ctsls.config.genetics import GeneticInstruments
from ctsls.genetics.separate import read_separate, variant_labels
from ctsls.sensitivity.rows import counts
from ctsls.sensitivity.variant_tables import plotted, twosamplemr_table
from ctsls.sensitivity.variants import analyse_variants, not_applicable
from ctsls.steps.stored import load_design, options_from, write_findings


def run(folder: Path, instruments: dict[str, Any], settings: dict[str, Any], seed: int) -> None:
    config, design = GeneticInstruments.model_validate(instruments), load_design(folder)
    used, sample = pd.read_parquet(folder / layout.USED_VARIANTS), design.sample()
    if reason := _why_not(config, len(used)):
        results, described = not_applicable(reason), pd.DataFrame()
    else:
        dosages = read_separate(config, used, pd.Index(design.frame["id"])[sample.rows])
        options = options_from(IterationSpec.model_validate(settings))
        results = analyse_variants(sample, dosages, options, seed, design.plan.min_count)
        described = used.set_axis(variant_labels(used)).loc[results.variants]
    people = counts(sample, design.plan.min_count)["n"]
    table = twosamplemr_table(results.effects, described, design.plan.exposure, people)
    write_table(table, folder / layout.ASSOCIATIONS)
    write_findings(
        folder,
        "variants",
        [results.check],
        results.notes,
        rows=results.rows,
        variants=results.variants,
        effects={method: plotted(data) for method, data in results.effects.items()},
    )


def _why_not(config: GeneticInstruments, variants: int) -> str | None:
    if config.weights is None:
        return "A ready .sscore file does not hold the separate variants."
    if variants > (most := config.max_separate_variants):
        return f"The score has {variants:,} variants, and `max_separate_variants` is {most:,}."
    return None
