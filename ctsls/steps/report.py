"""The report, with its figures, checks.tsv and the STROBE-MR table."""

import base64
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ctsls.audit.software import software_versions
from ctsls.common import layout
from ctsls.common.files import write_json, write_table, write_text
from ctsls.report import wording
from ctsls.report.figures.style import save
from ctsls.report.gallery import READING, figures_for
from ctsls.report.methods_text import methods_paragraph
from ctsls.report.pages import render
from ctsls.report.results import Results
from ctsls.report.strobe import strobe_table


def run(folder: Path, resolved_config: dict[str, Any]) -> None:
    results = Results(folder, resolved_config)
    images = {}
    for name, figure in figures_for(results):
        stem = folder / layout.FIGURES / name
        save(figure, stem)
        images[name] = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
    strobe = strobe_table(results)
    page = render(
        "report.html",
        results=results,
        answer=wording.answer(results),
        qualifications=list(wording.qualifications(results)),
        cautions=wording.cautions(results),
        images=images,
        reading=READING,
        methods=methods_paragraph(results),
        strobe=strobe,
        versions=software_versions(),
        config=yaml.safe_dump(resolved_config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    write_table(pd.DataFrame(results.checks.values()), folder / layout.CHECKS)
    write_table(pd.DataFrame(strobe), folder / layout.STROBE)
    write_text(page, folder / layout.REPORT)
    write_json(_index_entry(results), folder / layout.findings("report"))


def _index_entry(results: Results) -> dict[str, Any]:
    return {
        "title": results.title,
        "synthetic": results.synthetic is not None,
        "answer": wording.answer(results),
        "lead": results.estimates[results.lead] if results.lead else None,
        "sample": results.estimates["ctsls"],
        "weak": results.weak,
        "concerns": results.concerns,
    }
