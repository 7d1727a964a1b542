"""The report, with its figures, checks.tsv and the STROBE-MR table."""

import base64
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ctsls.audit.software import software_versions
from ctsls.common import layout
from ctsls.common.files import write_json, write_table, write_text
from ctsls.common.findings import CHECK_COLUMNS
from ctsls.report.data import ReportData
from ctsls.report.figures.style import save_all
from ctsls.report.gallery import READING, figures_for
from ctsls.report.methods_text import methods_paragraph
from ctsls.report.pages import render
from ctsls.report.strobe import strobe_table


def run(folder: Path, resolved_config: dict[str, Any], processes: int = 1) -> None:
    results = ReportData(folder, resolved_config)
    drawings = {folder / layout.FIGURES / name: draw for name, draw in figures_for(results)}
    save_all(drawings, processes)
    images = {stem.name: base64.b64encode(stem.with_suffix(".png").read_bytes()).decode() for stem in drawings}
    strobe = strobe_table(results)
    page = render(
        "report.html",
        results=results,
        answer=results.headline.answer(),
        qualifications=list(results.headline.qualifications()),
        cautions=results.cautions(),
        images=images,
        reading=READING,
        methods=methods_paragraph(results),
        strobe=strobe,
        versions=software_versions(),
        config=yaml.safe_dump(resolved_config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    write_table(pd.DataFrame(results.checks.values(), columns=CHECK_COLUMNS), folder / layout.CHECKS)
    write_table(pd.DataFrame(strobe), folder / layout.STROBE)
    write_text(page, folder / layout.REPORT)
    write_json(_index_entry(results), folder / layout.findings("report"))


def _index_entry(results: ReportData) -> dict[str, Any]:
    return {
        "title": results.title,
        "synthetic": results.synthetic is not None,
        "answer": results.headline.answer(),
        "lead": {"method": results.lead, "p_value": results.headline.p_value} if results.lead else None,
        "sample": {key: results.fit[key] for key in ("n", "events")},
        "weak": results.headline.weak,
        "concerns": results.headline.concerns,
    }
