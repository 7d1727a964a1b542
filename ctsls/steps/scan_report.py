"""A scan's last step: scan.tsv from the chunks, the config of the hits, and the report."""

import base64
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ctsls.audit.software import software_versions
from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_table, write_text
from ctsls.common.findings import blurred, masked
from ctsls.config.load import load_config
from ctsls.report.figures.scan import scan_figures
from ctsls.report.figures.style import save
from ctsls.report.scan_data import ScanReportData
from ctsls.report.scan_page import scan_page
from ctsls.scan.definition import Definition
from ctsls.scan.hits_config import hits_config
from ctsls.scan.table import COLUMNS, scan_rows


def run(folder: Path, resolved_config: dict[str, Any]) -> None:
    config, facts = load_config(resolved_config), read_json(folder / layout.OUTCOMES)
    (scan,) = config.scans.values()
    definitions = [Definition(**keys) for keys in facts["definitions"]]
    definitions = [replace(x, label=scan.labels.get(x.name, "")) if scan.events_named else x for x in definitions]
    chunks = (folder / layout.scan_chunk(number + 1, scan.chunk_count) for number in range(scan.chunk_count))
    rows = scan_rows((row for chunk in chunks for row in read_json(chunk)), definitions, scan.min_count)
    records = {key: masked(facts[key], scan.min_count) for key in ("records", "untaken")}
    share = _share(facts["untaken"], facts["records"], scan.min_count)
    results = ScanReportData(folder, config, rows, records | {"share": share})
    images = {}
    (folder / layout.FIGURES).mkdir(exist_ok=True)
    for name, figure in scan_figures(results):
        save(figure, stem := folder / layout.FIGURES / name)
        images[name] = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
    follow_up = hits_config(config, results.hits, {x.name: x for x in definitions}, facts["sex"])
    shown = yaml.safe_dump(resolved_config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    page = scan_page(results, images=images, versions=software_versions(), config=shown)
    write_table(pd.DataFrame(rows, columns=COLUMNS, dtype=object), folder / layout.SCAN)
    write_text(follow_up, folder / layout.HITS_CONFIG)
    write_text(page, folder / layout.REPORT)
    write_json(results.index_entry(), folder / layout.findings("report"))


def _share(part: int, whole: int, min_count: int) -> float | None:
    """None where it would give away a masked count."""
    if not whole or any(isinstance(masked(count, min_count), str) for count in (part, whole)):
        return None
    return blurred(float(masked(part, min_count)) / float(masked(whole, min_count)), min_count)
