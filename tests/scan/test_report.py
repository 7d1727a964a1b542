import base64
import hashlib
import html
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from ctsls.cli.progress import Progress
from ctsls.config.load import read_config
from ctsls.errors import InputError
from ctsls.steps import scan_chunk
from tests.scan.records import Scanned, write_records

MARKUP = "</script><script>alert(1)</script> $x$"
DRIVE = """<script>
document.querySelectorAll("th button")[7].click();
search.value = "LABEL";
search.dispatchEvent(new Event("input"));
document.title = Array.from(body.rows).filter((x) => !x.hidden).map((x) => x.cells[7].textContent).join("|");
</script>"""


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scan")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_records(folder)
        rows = [("I21", "008", MARKUP), ("E11", "=1+1", "A label"), ("N40", "250.10", "label"), ("Q99", "8", "label")]
        pd.DataFrame(rows, columns=["icd", "phecode", "name"]).to_csv("map.csv", index=False)
        outcomes = {"map": "map.csv", "code": "icd", "outcome": "phecode", "label": "name", "group": "name"}
        scanned = Scanned(folder, outcomes=outcomes, min_count=20)
        scanned.page = scanned.report()
    return scanned


def test_the_table_keeps_names_as_text_and_masks_counts(scanned):
    table = pd.read_csv(scanned.folder / "scan.tsv", sep="\t", dtype=str, index_col="outcome")
    assert table.index.tolist() == ["008", "250.10", "8", "'=1+1"]
    assert table.events["8"] == "<20"
    counts = table[["n", "events", "prevalent", "undated"]].to_numpy().ravel()
    assert all(count == "<20" or int(count) % 20 == 0 for count in counts)


def test_the_page_has_one_script_which_its_policy_names_and_users_text_stays_text(scanned):
    (script,) = re.findall(r"<script>(.*?)</script>", scanned.page, re.S)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'" in scanned.page
    assert html.escape(MARKUP) in scanned.page
    assert "A hit may be pleiotropy" in scanned.page
    assert re.search(r"coded records, [\d,]+ \(\d+\.\d%\) went to no outcome", scanned.page)
    assert scanned.page.count("data:image/png") == 3


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_sorts_and_searches_the_table(scanned, tmp_path):
    digest = base64.b64encode(hashlib.sha256(DRIVE[8:-9].encode()).digest()).decode()
    driven = scanned.page.replace("script-src", f"script-src 'sha256-{digest}'").replace("</main>", f"{DRIVE}</main>")
    (tmp_path / "page.html").write_text(driven)
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [
        "chromium",
        *flags,
        f"--user-data-dir={tmp_path}/profile",
        "--dump-dom",
        (tmp_path / "page.html").as_uri(),
    ]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    events = [f"{scanned.table.events[name]:,}" for name in ("250.10", "=1+1")]
    assert html.unescape(re.search("<title>(.*)</title>", page)[1]).split("|") == ["<20", *events]


def test_the_config_of_the_hits_is_valid(scanned):
    analyses = read_config(scanned.folder / "hits.yaml").analyses
    assert set(analyses) == {"many_008", "many_1_1", "many_250.10"}
    assert analyses["many_250.10"].include["sex"].values == ["M"]
    assert "sex" not in analyses["many_250.10"].covariates


def test_with_nothing_fitted_the_report_says_so(here):
    write_records(here, 300)
    assert "None of the 5 outcomes could be fitted" in Scanned(here).report()
    assert not read_config(Path("results/many/hits.yaml")).analyses


def test_a_weak_instrument_opens_the_answer_or_stops_the_scan(here):
    write_records(here, 600)
    assert '"answer">The instrument is weak' in Scanned(here, instruments=["w"]).report()
    with pytest.raises(InputError, match="`weak_instrument` is `stop`"):
        Scanned(here, instruments=["w"], weak_instrument="stop")


def test_a_long_chunk_tells_the_command_how_far_it_has_got(here, monkeypatch, capsys):
    write_records(here, 300)
    monkeypatch.setattr(scan_chunk, "_SECONDS_BETWEEN_NEWS", -1)
    Scanned(here)
    lines = capsys.readouterr().err.splitlines(keepends=True)
    assert lines[-1] == "Progress: many, chunk 1 of 1: 5 of 5 outcomes\n"
    progress = Progress()
    for line in ["total 3\n", *lines]:
        progress.read(line)
    assert capsys.readouterr().err == "Running 3 steps:....."
