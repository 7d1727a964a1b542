"""The words on the screen, without Snakemake."""

import json
import sys

import pytest

from ctsls import cli
from ctsls.cli.progress import Progress
from ctsls.cli.summary import Ending

LOG = ["Job stats:\n", "total      4\n", "localrule write_report:\n", "1 of 4 steps (25%) done\n", "4 of 4 steps\n"]


@pytest.mark.parametrize("failures", [0, 1, 7, 22, 30])
def test_one_analysis_fits_on_a_screen_and_names_every_failed_check(tmp_path, failures):
    long = "word \x1b[2J\n" * 500
    concerns = [{"check": f"check_{index}_", "status": "fail", "message": long} for index in range(failures)]
    (tmp_path / "steps").mkdir()
    entry = {"title": long, "answer": long, "concerns": [*concerns, {"check": "doubt", "status": "warn"}]}
    (tmp_path / "steps/report.json").write_text(json.dumps(entry))
    text = Ending(finished=[tmp_path]).text()
    assert len(text.splitlines()) <= 37
    assert all(concern["check"] in text for concern in entry["concerns"])
    assert "\x1b" not in text


@pytest.mark.parametrize(("terminal", "shown"), [(True, "4 of 4 steps"), (False, "Running 4 steps: 20% 100%")])
def test_progress_takes_one_line(capsys, monkeypatch, terminal, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    progress = Progress()
    for line in LOG:
        progress.read(line)
    progress.close()
    screen = capsys.readouterr().err
    assert shown in screen
    assert screen.count("\n") == 1


def test_targets_after_two_dashes_stay_last(tmp_path):
    (tmp_path / "x.yaml").write_text("seed: 2")
    command = cli.snakemake_command(["--configfile", str(tmp_path / "x.yaml"), "--", "all"])
    assert command[-4:] == ["--cores", "all", "--", "all"]
