"""The page that compares analyses, and lists scans."""

from pathlib import Path

from ctsls.common import layout
from ctsls.common.files import read_json, write_text
from ctsls.errors import InputError
from ctsls.report.pages import render


def run(output_dir: Path, analyses: list[str]) -> None:
    if not analyses:
        raise InputError(
            "The config has no `analyses` and no `scans`. `ctsls init` writes one to start from, and `--configfile` "
            "names it. For the simulation study, give the target `simulation_study` before any flag."
        )
    entries = {name: read_json(output_dir / name / layout.findings("report")) for name in analyses}
    scans = {name: entries.pop(name) for name in analyses if "scan" in entries[name]}
    write_text(render("index.html", entries=entries, scans=scans, page=layout.REPORT), output_dir / layout.INDEX)
