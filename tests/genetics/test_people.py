"""Who gets which score: forms of id, sample files, and the limits on missing calls."""

import numpy as np
import pytest

from ctsls.errors import InputError
from tests.genetics.builders import (
    Panel,
    build,
    notes_of,
    panel,
    write_bed,
    write_bgen,
    write_pgen,
    write_raw,
    write_rows,
    write_vcf,
    write_weights,
)

CALLS = np.array([[[0, 0], [0, 1], [1, 1]]], dtype=np.int32)
IN_FAMILIES = [("F1", "1"), ("F1", "2"), ("F2", "1")]


def three(names="abc"):
    return Panel([("1", 10, "rs1", ["A", "G"])], CALLS, list(names))


def joined(path, cohort, **settings):
    """The cohort's members and their copies, by the score and variant by variant."""
    weights = write_weights(path.parent, "1 10 G A 1")
    result, separate = (build(path, weights, cohort, use=use, **settings) for use in ("score", "variants"))
    assert separate.columns.iloc[:, 0].to_dict() == result.columns["score"].to_dict()
    assert set(result.columns.index) <= set(result.everyone.index)
    return result.columns["score"].to_dict()


@pytest.mark.parametrize(
    ("names", "cohort", "paired"),
    [
        ("a_a b_b c_c", "a b c", False),
        ("a_1_a_1 b_b c", "a_1 b c", False),
        ("0_a 0_b 0_c", "a b c", False),
        ("F1_a_1 F1_b_1 F2_c_1", "a_1 b_1 c_1", False),
        ("F_1_a F_1_b F_2_c", "a b c", False),
        ("F1_1 F1_2 F2_1", "F1_1 F1_2 F2_1", True),
        ("a b c", "F1_a F1_b F2_c", True),
        ("a b c", "a_a b_b c_c", False),
    ],
)
def test_sample_names_are_read_in_the_cohorts_form(tmp_path, names, cohort, paired):
    first, second, third = cohort.split()
    path = write_vcf(three(names.split()), tmp_path / "g")
    assert joined(path, [third, second], paired=paired) == {third: 2, second: 1}
    assert joined(path, [first], paired=paired) == {first: 0}


def with_families(tmp_path, kind, people):
    if kind == "raw":
        rows = [(*person, count) for person, count in zip(people, range(3), strict=True)]
        return write_rows(tmp_path / "g.raw", [("FID", "IID", "1:10:A:G_G"), *rows])
    write, lines = {
        "fam": (write_bed, [(*person, 0, 0, 0, -9) for person in people]),
        "psam": (write_pgen, [("#FID", "IID"), *people]),
        "sample": (write_bgen, [("ID_1", "ID_2"), (0, 0), *people]),
    }[kind]
    path = write(three(), tmp_path / "g")
    write_rows(tmp_path / f"g.{kind}", lines)
    return path


@pytest.mark.parametrize("kind", ["fam", "psam", "sample", "raw"])
def test_an_id_that_repeats_in_other_families_needs_the_pair(tmp_path, kind):
    path = with_families(tmp_path, kind, IN_FAMILIES)
    assert joined(path, ["F2_1", "F1_2", "F3_1"], paired=True) == {"F2_1": 2, "F1_2": 1}
    with pytest.raises(InputError, match=r"'1' more than once.*`data.id: \[FID, IID\]`"):
        joined(path, ["1", "2"])


def test_a_ready_score_is_joined_by_the_pair(tmp_path):
    rows = [(*person, score) for person, score in zip(IN_FAMILIES, (5, 6, 7), strict=True)]
    path = write_rows(tmp_path / "g.sscore", [("#FID", "IID", "SCORE1_SUM"), *rows])
    assert build(path, cohort=["F2_1"], paired=True).columns["score"].to_dict() == {"F2_1": 7}


def test_ids_that_could_be_another_persons_are_refused(tmp_path):
    with pytest.raises(InputError, match="'1' more than once"):
        joined(write_vcf(three(["F1_1", "F1_2", "F2_1"]), tmp_path / "g"), ["1", "2"])
    by_individual = write_vcf(three("123"), tmp_path / "g")
    with pytest.raises(InputError, match="in more than one family"):
        joined(by_individual, ["F1_1", "F2_1"], paired=True)
    with pytest.raises(InputError, match="No id of the cohort"):
        joined(by_individual, ["site_1", "site_2"])
    with pytest.raises(InputError, match="No id of the cohort"):
        joined(with_families(tmp_path, "fam", [("F1", "a"), ("F2", "b"), ("F3", "c")]), ["F9_a"], paired=True)


def test_files_may_name_the_same_people_in_different_forms(tmp_path):
    write_vcf(three(["a_a", "b_b", "c_c"]), tmp_path / "chr1")
    write_vcf(Panel([("2", 10, "rs2", ["A", "G"])], CALLS, list("cab")), tmp_path / "chr2")
    result = build(tmp_path / "chr{chrom}.vcf", write_weights(tmp_path, "1 10 G A 1", "2 10 G A 10"), list("abc"))
    assert result.columns["score"].to_dict() == {"a": 10, "b": 21, "c": 2}


@pytest.mark.parametrize(
    ("write", "name", "content"),
    [
        (write_bed, "g.fam", b"0 007\t0 0 1 -9\r\n0\t1e+05  0 0 2 -9\r\n0 x 0 0 1 -9\r\n\r\n"),
        (write_bed, "g.fam", b"FID,IID\n0,007\n0,100000\n0,x\n"),
        (write_pgen, "g.psam", "##a comment\n#IID\tSITE\n007\tSão Paulo\n100000\tNA\nx\tOslo\n".encode("utf-16")),
        (write_bgen, "g.sample", b'\xef\xbb\xbf"ID_1" "ID_2" "sex"\n0 0 "D"\n0 "007" 1\n0 100000 2\n0 "x" NA\n'),
        (write_bgen, "g.sample", b"ID\n0\n007\n100000\nx\n"),
    ],
)
def test_sample_files_may_look_like_any_other_table(tmp_path, write, name, content):
    path = write(three(), tmp_path / "g")
    (tmp_path / name).write_bytes(content)
    assert joined(path, ["x", "007", "100000"]) == {"x": 2, "007": 0, "100000": 1}


@pytest.fixture
def patchy():
    """Person 0 has no calls, and person 1 lacks one of five. The last variant is missing in a third."""
    data = panel(*(f"1 {at} rs{at} A,G" for at in range(1, 6)))
    data.calls[:, 0] = data.calls[0, 1] = data.calls[4, 41:] = -9
    return data, [f"1 {at} G A 1" for at in range(1, 6)]


@pytest.mark.parametrize("write", [write_bed, write_vcf, write_raw])
@pytest.mark.parametrize(
    ("settings", "left_out", "dropped"),
    [
        ({}, 1, 0),
        ({"use": "variants"}, 1, 0),
        ({"max_missing_per_person": 1}, 0, 0),
        ({"max_missing_per_person": 0.2}, 1, 0),
        ({"max_missing_per_person": 0.1}, 21, 0),
        ({"max_missing_per_person": 0.1, "max_missing_per_variant": 0.1}, 2, 1),
    ],
)
def test_limits_on_missing_calls(tmp_path, patchy, write, settings, left_out, dropped):
    data, rows = patchy
    result = build(write(data, tmp_path / "g"), write_weights(tmp_path, *rows), **settings)
    assert result.columns.isna().all(axis=1).sum() == result.columns.isna().any(axis=1).sum() == left_out
    assert result.matching.fates.get("too_few_calls", 0) == dropped
    assert result.score["0005"] == sum(data.copies(site, "G")[5] for site in range(5 - dropped))
    assert (f"{left_out} people of the cohort lack " in notes_of(result)) == bool(left_out)
    assert ("1 too few calls" in notes_of(result)) == bool(dropped)


def test_without_a_limit_one_call_is_enough(tmp_path, patchy):
    data, rows = patchy
    data.calls[1:, 2] = -9
    result = build(write_bed(data, tmp_path / "g"), write_weights(tmp_path, *rows))
    assert result.columns.index[result.columns["score"].isna()].tolist() == ["0000"]


def test_a_limit_that_leaves_nobody_is_refused(tmp_path, patchy):
    data, rows = patchy
    with pytest.raises(InputError, match=r"Everybody.*max_missing_per_person"):
        build(write_bed(data, tmp_path / "g"), write_weights(tmp_path, *rows), cohort=["0000"])
