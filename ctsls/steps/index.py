"""The page that compares analyses."""

from pathlib import Path

from ctsls import layout
from ctsls.files import read_json, write_text
from ctsls.report.pages import render


def run(output_dir: Path, analyses: list[str]) -> None:
    entries = {name: read_json(output_dir / name / layout.findings("report")) for name in analyses}
    write_text(render("index.html", entries=entries, page=layout.REPORT), output_dir / layout.INDEX)
