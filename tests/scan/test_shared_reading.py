"""Analyses and scans parse a large file once between them, and get what they would have got from the file."""

from pathlib import Path

import pandas as pd
import pytest

from ctsls.cohort.extract import extract_cohort
from ctsls.config.load import load_config
from ctsls.errors import InputError
from ctsls.scan.extraction import extract_scan
from ctsls.steps import shared_reading
from ctsls.tables.delimited import DelimitedFile
from tests.scan.records import SCAN, write_records

ANALYSIS = {key: value for key, value in SCAN.items() if key != "outcomes"} | {
    "phenotypes": {"heart": {"codes": ["I21"]}},
    "outcome": SCAN["outcome"] | {"event": "heart"},
    "covariates": ["w"],
}
CONFIG = {"analyses": {"one": ANALYSIS}, "scans": {"many": SCAN}}


@pytest.fixture
def parsed(here, monkeypatch):
    """The name of the file at each parse."""
    write_records(here, 300)
    names, read = [], DelimitedFile.read
    monkeypatch.setattr(shared_reading, "SMALLEST_SHARED_BYTES", 0)
    monkeypatch.setattr(DelimitedFile, "read", lambda file, at: names.append(file.path) or read(file, at))
    return names


def cohort(config=None):
    analysis = load_config(CONFIG).analyses["one"]
    with shared_reading.sharing(config or {}):
        found = extract_cohort(analysis, **analysis.extraction_request())
    return found.frame.to_csv(), found.notes, found.attrition


def scan_data(config=None):
    scan = load_config(CONFIG).scans["many"]
    with shared_reading.sharing(config or {}):
        found = extract_scan(scan, scan.extraction_request())
    return found.cohort.frame.to_csv(), found.onsets.to_csv()


def test_each_file_is_parsed_once_and_the_results_are_the_same(parsed):
    shared = cohort(CONFIG), scan_data(CONFIG)
    assert parsed == ["people.csv", "events.csv"]
    assert shared == (cohort(), scan_data())
    assert all("participant_data" in path.parts for path in Path("results").rglob("*.*"))


def test_a_lone_analysis_keeps_nothing(parsed):
    cohort({"analyses": CONFIG["analyses"]})
    assert not Path("results").exists()


def test_a_changed_file_replaces_its_columns_and_a_damaged_column_is_not_used(parsed, here):
    before = cohort(CONFIG)
    kept = len(list(Path("results").rglob("*.parquet")))
    write_records(here, 300, seed=2)
    assert before != cohort(CONFIG) == cohort()
    columns = sorted(Path("results").rglob("*.parquet"))
    assert len(columns) == kept
    for path in columns:
        pd.read_parquet(path)[::-1].assign(value="1").to_parquet(path)
    assert cohort(CONFIG) == cohort() == cohort(CONFIG)


def test_a_message_names_the_users_file_and_row(parsed):
    people = pd.read_csv("people.csv", dtype=str)
    people.loc[200, "x"] = "high"
    people.to_csv("people.csv", index=False)
    with pytest.raises(InputError, match=r"of people.csv \(the exposure\) holds 'high' in data row 201"):
        cohort(CONFIG)


def test_another_jobs_column_cannot_change_how_this_one_is_read(parsed, here):
    write_records(here, 4000)
    start, _, end = Path("people.csv").read_bytes().rpartition(b",a,")
    Path("people.csv").write_bytes(start + b",\xe9," + end)
    assert cohort(CONFIG) == cohort()
