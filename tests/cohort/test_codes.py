"""Matching codes, and the account of what they matched."""

import pandas as pd
import pytest

from ctsls.cohort.codes import CodeIndex
from ctsls.common import layout
from ctsls.common.files import read_json, write_json
from ctsls.errors import InputError
from ctsls.steps import codes as codes_step
from tests.cohort.helpers import extract, notes, values

ICD = ["I19", "I20", "i20.0", "I21.4 Acute infarction", "I259", "I26", "I2", "Influenza", "J10"]
CHD = ["I20", "i20.0", "I21.4 Acute infarction", "I259"]


def taken(codes, pattern, *how):
    return [codes[at] for at in CodeIndex(codes, *how).find(pattern)]


@pytest.mark.parametrize(
    "pattern", ["I20-I25", "I20–I25", "i20 - i25", "I20-25", "I20 to I25", "I20-I25.9", "I20*-I25*"]
)
@pytest.mark.parametrize("match", [None, "exact", "prefix"])
def test_a_range_includes_both_ends_and_what_lies_under_them(pattern, match):
    assert taken(ICD, pattern, "", match) == CHD


@pytest.mark.parametrize("pattern", ["I21*", "I21.*", "I21%", "I21.x", "I21.-"])
def test_a_wildcard_takes_longer_codes_even_when_codes_match_whole(pattern):
    assert taken(["I21", "I21.4", "I22"], pattern, "", "exact") == ["I21", "I21.4"]


@pytest.mark.parametrize(
    ("codes", "pattern", "how", "expected"),
    [
        (ICD, "I26-J10", (), ["I26", "J10"]),
        (ICD, "I20.0-I21.4", (), CHD[1:3]),
        (ICD, "I214", ("", "exact"), ["I21.4 Acute infarction"]),
        (ICD, "I20", ("", "exact"), ["I20"]),
        (["409", "410.01", "4149", "415", "412345678"], "410-414", (), ["410.01", "4149"]),
        (["8480-6", "8480", "COVID-19"], "8480-6", (), ["8480-6"]),
        (["100-200", "150"], "100-200", (), ["100-200"]),
        (["316139", "3161392", "316139.0"], "316139", (), ["316139", "316139.0"]),
        (["316139", "3161392"], "316139", ("", "prefix"), ["316139", "3161392"]),
        (["41001", "410429000"], "410", (), ["41001"]),
        (["12.0", "120.0"], "12", ("", "exact"), ["12.0"]),
        (["MI (anterior)", "migraine", "mi"], "MI", (), ["MI (anterior)", "mi"]),
        (["heart failure", "Heart failure, acute"], "heart failure", ("", "exact"), ["heart failure"]),
        (["G30..", "g30..", "G301."], "G30..", ("read2",), ["G30..", "G301."]),
    ],
)
def test_what_a_code_takes(codes, pattern, how, expected):
    assert taken(codes, pattern, *how) == expected


@pytest.mark.parametrize(
    "pattern",
    [
        *("I25-I20", "I2[0-5]", "I2?", "I*1", "I21, I22", "I21|I22", "316139-316150", "410.x1"),
        *("I20-I25, I63", "I20..I25", "I21/I22", "I21 I22", "I2x", "I2_"),
    ],
)
def test_a_pattern_that_is_not_understood_is_refused(run, pattern):
    with pytest.raises(InputError, match=r"`phenotypes.hf.codes`: .*(backwards|no code of the records)"):
        run([("a", "I21")], [pattern])


@pytest.mark.parametrize(
    ("codes", "pattern", "system", "expected"),
    [
        (ICD, "I2", "", []),
        (["250.00", "250"], "250", "", []),
        (["25000", "V45"], "250", "", []),
        (["C10AA05"], "C10", "", []),
        (["1", "12"], "1", "", ["12"]),
        (["316139", "3161392"], "316139", "", ["3161392"]),
        (["I9_MI", "I9_MI_STRICT"], "I9_MI", "", ["I9_MI_STRICT"]),
        (["diabetes", "diabetes insipidus"], "diabetes", "", ["diabetes insipidus"]),
        (["41.0", "410.1"], "410", "icd9", ["41.0"]),
        (["XE0U.", "XE0Uh"], "XE0U.", "read3", ["XE0Uh"]),
    ],
)
def test_a_prefix_outside_a_hierarchy_is_doubted(codes, pattern, system, expected):
    assert CodeIndex(codes, system, "prefix").doubtful(pattern) == expected


@pytest.fixture
def run(write):
    def run(records, codes, column="code", data=(), **events):
        write("p.csv", "id,start,x\n" + "".join(f"{person},0,1\n" for person in "abcd"))
        frame = pd.DataFrame(records, columns=["id", column, "system"][: len(records[0])])
        frame.assign(day=10).to_csv("e.csv", index=False)
        events |= {"path": "e.csv", "when": "day", "code": column}
        config = {"data": {"path": "p.csv", "id": "id", "events": events, **dict(data)}}
        outcome = {"origin": "start", "event": "hf", "end": 200}
        return extract(config | {"outcome": outcome, "phenotypes": {"hf": {"codes": codes}}}, ["x"])

    return run


@pytest.mark.parametrize(
    ("column", "short", "long"),
    [("condition_concept_id", "8018", "80180"), ("code", "316139", "3161392"), ("ENDPOINT", "I9_MI", "I9_MI_STRICT")],
)
def test_concept_ids_and_endpoints_match_whole_unless_told_otherwise(run, column, short, long):
    records = [("a", short), ("b", long)]
    assert values(run(records, [short], column), "event") == [1, 0, 0, 0]
    cohort = run(records, [short], column, match="prefix")
    assert values(cohort, "event") == [1, 1, 0, 0]
    assert f"In hf, {short} matched as a prefix and also took in {long}" in notes(cohort)


def test_a_row_may_list_several_codes(run):
    records = [("a", "E11;I21"), ("b", "E11|I21.4"), ("c", '["E11", null, "I219"]'), ("d", "E11, E12")]
    assert values(run(records, ["I21"]), "event") == [1, 1, 1, 0]


def test_rounded_concept_ids_are_refused(run):
    with pytest.raises(InputError, match="rounded like a number"):
        run([("a", "1.23457E+14")], ["123456789012345"])


def test_a_pattern_that_matches_nothing_is_noted_and_an_odd_code_is_found(run):
    cohort = run([("a", "B*27", "hla"), ("b", "I21", "icd10")], ["B*27", "C00-C97", "J4*"], system="system")
    assert values(cohort, "event") == [1, 0, 0, 0]
    assert "No record matches these codes of hf: C00-C97, J4*." in notes(cohort)


def test_spellings_of_a_system_are_one_and_records_without_any_are_counted(run):
    records = [("a", "I21", "icd10"), ("b", "I21", "ICD-10"), ("c", "I21", None), ("d", "I21", "opcs4")]
    cohort = run(records, {"icd10": ["I21"]}, system="system")
    assert values(cohort, "event") == [1, 1, 0, 0]
    assert "1 people have a record with one of the icd10 codes I21, but no system" in notes(cohort)


def test_each_code_is_listed_once_with_its_people_but_not_the_withdrawn(run, write):
    write("w.txt", "d\n")
    records = [("a", "I21.4", "icd10"), ("a", "I214", "icd10"), ("b", "i214", "ICD10"), ("z", "I214", "icd10")]
    records += [("d", "I22", "icd10"), ("c", "K40", "opcs4"), ("b", "K40", "icd10"), ("c", "I25", None)]
    cohort = run(records, ["I20-I25", "K40"], data={"withdrawals": "w.txt"}, system="system")
    rows = [(row.system.lower(), row.code, row.people) for row in cohort.codes]
    assert sorted(rows) == [("any", "I25", 1), ("icd10", "I21.4", 2), ("icd10", "K40", 1), ("opcs4", "K40", 1)]
    assert "give `phenotypes.hf.codes` by system" in notes(cohort)


@pytest.mark.parametrize(("min_count", "shown"), [(0, [3, 27]), (10, ["<10", 30])])
def test_the_table_is_masked(tmp_path, min_count, shown):
    rows = [{"phenotype": "hf", "system": "any", "code": code, "people": n} for code, n in (("008", 3), ("=1", 27))]
    write_json({"codes": rows}, tmp_path / layout.COHORT_FACTS)
    codes_step.run(tmp_path, min_count)
    lines = (tmp_path / "codes.tsv").read_text().splitlines()
    assert lines[1:] == [f"hf\tany\t008\t{shown[0]}", f"hf\tany\t'=1\t{shown[1]}"]
    assert [row["people"] for row in read_json(tmp_path / "steps/codes.json")["codes"]] == shown


def test_without_codes_the_table_is_its_header(tmp_path):
    write_json({"codes": []}, tmp_path / layout.COHORT_FACTS)
    codes_step.run(tmp_path, 0)
    assert (tmp_path / "codes.tsv").read_text() == "phenotype\tsystem\tcode\tpeople\n"
