"""The per-variant analyses, on the people and covariates of the main model."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.analysis.rows import counts
from ctsls.common import layout
from ctsls.common.files import write_table
from ctsls.common.masks import coarsened
from ctsls.config.analysis import IterationSpec
from ctsls.config.genetics import GeneticInstruments
from ctsls.genetics.separate import read_separate, variant_labels
from ctsls.sensitivity.variant_tables import plotted, twosamplemr_table, widely_carried
from ctsls.sensitivity.variants import analyse_variants, not_applicable
from ctsls.steps.stored import load_frame, options_from, write_findings


def run(folder: Path, instruments: dict[str, Any], settings: dict[str, Any], seed: int) -> None:
    config, frame = GeneticInstruments.model_validate(instruments), load_frame(folder)
    used, sample = pd.read_parquet(folder / layout.USED_VARIANTS), frame.sample()
    if reason := _why_not(config, len(used), frame.terms.co_exposures):
        results, described, shown = not_applicable(reason), pd.DataFrame(), []
    else:
        dosages = read_separate(config, used, pd.Index(frame.others["id"])[sample.rows])
        options = options_from(IterationSpec.model_validate(settings), seed)
        results = analyse_variants(sample, dosages, options, frame.terms.min_count)
        described = used.set_axis(variant_labels(used)).loc[results.variants]
        described["frequency"] = coarsened(described["frequency"], 2 * sample.design.size, frame.terms.min_count)
        shown = widely_carried(dosages, results.variants, frame.terms.min_count)
    people = counts(sample, frame.terms.min_count)["n"]
    table = twosamplemr_table(results.effects, described, frame.terms.exposure, people)
    write_table(table[table["SNP"].isin(shown)], folder / layout.ASSOCIATIONS)
    write_findings(
        folder,
        "variants",
        [results.check],
        results.notes,
        rows=results.rows,
        variants=shown,
        effects={
            method: plotted(data, np.isin(results.variants, shown)) for method, data in results.effects.items() if shown
        },
    )


def _why_not(config: GeneticInstruments, variants: int, co_exposures: list[str]) -> str | None:
    if co_exposures:
        return "The per-variant methods are for one exposure, and there are `co_exposures`."
    if len(config.weight_files) > 1:
        return "The per-variant methods are for one file of weights, and there are several."
    if config.weights is None:
        return "A ready .sscore file does not hold the separate variants."
    if variants > (most := config.max_separate_variants):
        return f"The score has {variants:,} variants, and `max_separate_variants` is {most:,}."
    return None
