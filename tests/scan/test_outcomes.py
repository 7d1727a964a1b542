"""From codes, a map or a list to the outcomes of a scan."""

from pathlib import Path

import pandas as pd
import pytest

from ctsls.cohort.ukbiobank.catalogue import catalogue
from ctsls.cohort.ukbiobank.first_occurrences import first_occurrences
from ctsls.common import limits
from ctsls.config.load import load_config
from ctsls.errors import InputError
from ctsls.scan.extraction import extract_scan
from ctsls.simulation.biobank import write_biobank
from ctsls.simulation.biobank_diseases import EFFECTS
from ctsls.steps.columns import column_error
from tests.scan.records import EVENTS, SCAN, Scanned, write_records

MAP = {"map": "map.csv", "code": "icd", "outcome": "phecode"}


def checked(**changes):
    return load_config({"scans": {"many": SCAN | changes}}).scans["many"]


def extracted(codes, outcomes, systems=None, match=None):
    """Person i has code i, on day 10. Gives each outcome's people, and all that was extracted."""
    people = pd.DataFrame({"id": range(len(codes)), "x": 1, "z": 1, "start": 0, "stop": 500})
    people.to_csv("people.csv", index=False)
    people[["id"]].assign(day=10, code=codes, system=systems).to_csv("events.csv", index=False)
    data = SCAN["data"] | {"events": EVENTS | {"system": systems and "system", "match": match}}
    scan = checked(data=data, outcomes=outcomes, covariates=[])
    found = extract_scan(scan, scan.extraction_request())
    rows = found.onsets.groupby("outcome").row.agg(list)
    return {x.name: rows.get(at, []) for at, x in enumerate(found.definitions)}, found


def notes(found):
    return " ".join(note.render() for note in found.cohort.notes)


def test_codes_are_cut_whatever_their_dots_and_case_but_words_and_concept_ids_are_not(here):
    codes = ["I21.4", "i219", "I21 Acute MI", "008.1", "8", "dyspepsia", "Dyslipidemia", "201826", "201820"]
    people, found = extracted(codes, {"code_length": 3})
    whole = {"8": [4], "dyspepsia": [5], "Dyslipidemia": [6], "201826": [7], "201820": [8]}
    assert people == {"I21": [0, 1, 2], "008": [3]} | whole
    assert "were not cut" in notes(found)


def test_a_short_code_keeps_its_own_records_and_is_marked_as_wider_in_a_code_list(here):
    people, found = extracted(["I21", "I214", "I10"], {"code_length": 4})
    assert people == {"I10": [2], "I21": [0], "I214": [1]}
    assert [x.name for x in found.definitions if x.wider] == ["I21"]


def test_a_map_matches_as_code_lists_do_and_keeps_its_names_as_text(here):
    Path("map.csv").write_text(
        "icd,phecode,name\ni21,008,Infarct\nI21.4,8,\nI20-I25,250.10,\nE1*,250.1,\nZ99,1e3,\nE11,,\n"
    )
    people, found = extracted(["I214", "I21.0", "I25", "E119", "K40"], MAP | {"label": "name"})
    assert people == {"008": [0, 1], "8": [0], "250.10": [0, 1, 2], "250.1": [3], "1e3": []}
    assert (found.records, found.untaken) == (5, 1)
    assert (found.definitions[0].label, found.definitions[0].group) == ("Infarct", "Circulatory")
    assert "1 rows of map.csv lack" in notes(found)
    assert extracted(["I214", "I21"], MAP, match="exact")[0]["008"] == [1]


def test_codes_of_different_systems_never_merge(here):
    codes, systems = ["K40.9", "K401", "5509"], ["ICD10", "OPCS4", "ICD9"]
    assert extracted(codes, {"code_length": 3}, systems)[0] == {"ICD10:K40": [0], "OPCS4:K40": [1], "ICD9:550": [2]}
    assert extracted(codes, {"code_length": 3, "systems": "opcs4"}, systems)[0] == {"K40": [1]}
    Path("map.csv").write_text("icd,phecode,vocabulary\nK40,hernia,ICD-10\n550,hernia,ICD-9\n")
    assert extracted(codes, MAP | {"system": "vocabulary"}, systems)[0] == {"hernia": [0, 2]}
    people, found = extracted(codes, MAP, systems)
    assert people == {"ICD10:hernia": [0], "ICD9:hernia": [2], "OPCS4:hernia": [1]}
    assert "each has its own rows" in notes(found)
    with pytest.raises(InputError, match="the records name none"):
        extracted(codes, MAP | {"system": "vocabulary"})
    assert extracted(codes[::2], MAP | {"system": "vocabulary", "systems": "icd9"})[0] == {"hernia": [1]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("icd,phecode\n410,a\n", "No code of map.csv matches a record. It has 410, and the records have I21"),
        ("icd,phecode\nI25-I20,a\n", "map.csv: The range of codes 'I25-I20' runs backwards"),
        ("icd,phecode\nI21,a\nI2?,b\n", "map.csv: The code 'I2[?]' is no code"),
        ("icd,phecodes\nI21,a\n", "map.csv has no column 'phecode'. Did you mean 'phecodes'"),
        ("icd,phecode\nI21,\n", "map.csv has no row with both"),
    ],
)
def test_a_faulty_map_is_a_clear_error(here, content, message):
    Path("map.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        extracted(["I21"], MAP)


def test_a_placeholder_date_is_refused_only_on_a_record_that_an_outcome_takes(here):
    pd.DataFrame({"id": [1, 2], "x": 1, "z": 1, "start": "2010-01-01", "stop": "2020-01-01"}).to_csv("people.csv")
    Path("events.csv").write_text("id,day,code\n1,2015-01-02,I21\n2,2037-07-07,K40\n")
    Path("map.csv").write_text("icd,phecode\nI21,a\n")
    mapped, every = checked(outcomes=MAP, covariates=[]), checked(covariates=[])
    assert extract_scan(mapped, mapped.extraction_request()).untaken == 1
    with pytest.raises(InputError, match="'2037-07-07' in data row 2, which looks like a placeholder"):
        extract_scan(every, every.extraction_request())


def test_a_map_whose_names_were_stored_as_numbers_is_refused(here):
    pd.DataFrame({"icd": ["I21"], "phecode": [250.10]}).to_parquet("map.parquet")
    with pytest.raises(InputError, match="Save the column as text"):
        extracted(["I21"], MAP | {"map": "map.parquet"})


def test_too_many_outcomes_are_refused_and_a_map_before_any_job(here):
    codes = [f"A{number:05}" for number in range(limits.OUTCOMES + 1)]
    with pytest.raises(InputError, match="50,001 different outcomes in the records, and the limit is 50,000"):
        extracted(codes, {"code_length": 6})
    pd.DataFrame({"icd": codes, "phecode": codes}).to_csv("map.csv", index=False)
    scan = checked(outcomes=MAP, covariates=[])
    assert "50,001 outcomes in map.csv" in column_error(scan.cohort_settings(), scan.extraction_request())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outcome": {"origin": "start", "event": "cvd", "end": 9}}, "a scan names no `event`"),
        ({"outcome": {"time": "days"}}, "give `origin`"),
        ({"methods": ["pbiv"]}, "is Bayesian"),
        ({"methods": ["coxx"]}, "Did you mean 'cox'"),
        ({"outcomes": {"code_lenght": 3}}, "Did you mean 'code_length'"),
        ({"outcomes": {"map": "m.csv", "code": "c"}}, "scans.many.outcomes.outcome: this key is required"),
        ({"outcomes": ["a", "a"]}, "listed twice"),
        ({"data": "people.csv"}, "need a table under `data.events`"),
    ],
)
def test_a_faulty_scan_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        checked(**changes)


def test_a_scan_cannot_share_a_folder_with_an_analysis():
    analysis = {"data": "a.csv", "outcome": {"time": "t", "event": "e"}, "exposure": "x", "instruments": "z"}
    with pytest.raises(InputError, match="has the name of an analysis"):
        load_config({"analyses": {"Many": analysis}, "scans": {"many": SCAN}})


def test_listed_and_mapped_outcomes_equal_their_analyses(here):
    write_records(here)
    phenotypes = {"heart": {"codes": ["I21"]}, "either": {"any_of": ["heart"], "dates": ["died"]}}
    listed = Scanned(here, phenotypes=phenotypes, outcomes=["heart", "either", "died"], labels={"heart": "Heart"})
    listed.require_equal_to_single_analyses(3)
    assert 0 < listed.facts["untaken"] < listed.facts["records"]
    Path("map.csv").write_text("icd,phecode\nI21,008\nK40,008\nK40,8\n")
    Scanned(here, outcomes=MAP).require_equal_to_single_analyses(2)


def test_the_first_occurrence_fields_agree_with_the_catalogues_titles():
    titled = {known.title.split()[1]: field for field, known in catalogue().fields.items() if field > 130_000}
    assert len(titled) > 20
    assert titled.items() <= first_occurrences().items()
    assert max(first_occurrences().values()) == 132_604


def test_uk_biobank_joins_its_sources_and_finds_the_true_effects(here):
    write_biobank(here, seed=1, people=10_000, effect=-0.02)
    export = pd.read_csv("ukb.csv", dtype=str)
    export["Date G20 first reported (parkinson's disease)"] = pd.Series("2016-03-01", export.index[::50])
    export.to_csv("ukb.csv", index=False)
    rows = pd.DataFrame({"eid": export.eid[::40], "ins_index": 0})
    rows.assign(epistart="2015-05-01").to_csv("hesin.csv", index=False)
    rows.assign(diag_icd10="Z999").to_csv("diag.csv", index=False)
    rows.assign(opdate="", oper4="Z991").to_csv("oper.csv", index=False)
    records = {"hesin": "hesin.csv", "hesin_diag": "diag.csv", "hesin_oper": "oper.csv"}
    keys = {
        "data": {"path": "ukb.csv", "format": "ukbiobank", "records": records},
        "outcome": {"origin": "birth", "end": "2021-09-30"},
        "outcomes": {"code_length": 3, "systems": ["icd10", "opcs4"]},
        "exposure": "sbp_repeat",
        "instruments": ["sbp_baseline"],
        "covariates": ["sex", "age", "bmi"],
    }
    scanned = Scanned(here, keys, min_events=50)
    table = scanned.table.dropna(subset="estimate")
    assert len(scanned.table) > 200
    assert scanned.definitions["icd10:G20"].phenotype == {"codes": {"icd10": ["G20"]}, "dates": ["131022"]}
    assert table.events["icd10:Z99"] == table.events["opcs4:Z99"]
    for code, effect in EFFECTS.items():
        assert table.estimate[f"icd10:{code}"] == pytest.approx(effect, abs=3 * table.se[f"icd10:{code}"])
    # A cause of death, first occurrences, record tables, an operation and an outcome of men.
    chosen = ["icd10:C34", "icd10:G20", "icd10:I21", "icd10:Z99", "opcs4:K75", "icd10:N40"]
    scanned.rows = [row for row in scanned.rows if row["outcome"] in chosen]
    scanned.require_equal_to_single_analyses(len(chosen))
