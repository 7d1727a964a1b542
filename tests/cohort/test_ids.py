"""Pairs of ids, each file's own name for the id, and ids on several rows."""

import pytest

from ctsls.errors import InputError
from tests.cohort.helpers import extract, notes, removed, values

FAMILIES = "FID IID years cvd\nf 1 1 1\nf 2 2 0\ng 1 3 1\n"
SINGLES = "FID IID years cvd\nf a 1 1\nf b 2 0\ng c 3 1\n"
SCORES = "IID PGS x\na A 1\na B 10\nb B 20\nb A 2\nc A 3\n"


@pytest.fixture
def run(write):
    def run(first, second, id=("FID", "IID"), own=None, data=(), **keys):
        write("t.txt", first)
        write("more.txt", second)
        data = {"path": ["t.txt", {"path": "more.txt", **(own or {})}], "id": id, **dict(data)}
        return extract({"data": data, "outcome": {"time": "years", "event": "cvd"}} | keys, ["x"])

    return run


@pytest.mark.parametrize(
    ("second", "own"),
    [
        ("#FID\tIID\tx\ng\t1\t30\nf\t2\t20\nf\t1\t10\n", None),
        ("fam,member,x\ng,1,30\nf,2,20\nf,1,10\n", {"id": ["fam", "member"]}),
        ("sample;x\ng_1;30,000\nf_2;20,000\nf_1;10,000\n", {"id": "sample", "decimal": ","}),
    ],
)
def test_a_pair_identifies_a_person(run, second, own):
    cohort = run(FAMILIES, second, own=own)
    assert (values(cohort, "id"), values(cohort, "x")) == (["f_1", "f_2", "g_1"], [10, 20, 30])


@pytest.mark.parametrize(
    ("second", "id"),
    [
        ("#IID x\nc 30\na 10\nb 20\n", ["FID", "IID"]),
        ("#IID x\nc 30\na 10\nb 20\n", "IID"),
        ("IID x\nc_c 30\na_a 10\nb_b 20\n", "IID"),
    ],
)
def test_plinks_names_for_a_sample(run, second, id):
    assert values(run(SINGLES, second, id), "x") == [10, 20, 30]


@pytest.mark.parametrize(
    ("first", "second", "id", "message"),
    [
        (FAMILIES, "IID x\n1 10\n", ["FID", "IID"], "'1' of more.txt belongs to several families"),
        (FAMILIES, "IID x\n1 10\n", "IID", r"`data.id: \[FID, IID\]`"),
        ("FID IID years cvd\na_b c 1 1\na b_c 2 0\n", "FID IID x\na b_c 1\n", ["FID", "IID"], "both read 'a_b_c'"),
        (FAMILIES, "FID IID x\nf 01 1\nf 2 2\n", ["FID", "IID"], "leading zeros"),
        (SINGLES, "sample x\na 1\n", "IID", r"\{path: more.txt, id: COLUMN\}"),
        (SINGLES, SCORES, "IID", "choose among them with `include`"),
    ],
)
def test_ids_that_do_not_tell_people_apart_are_refused(run, first, second, id, message):
    with pytest.raises(InputError, match=message):
        run(first, second, id)


@pytest.mark.parametrize("listed", ["f 2\n", "#FID\tIID\nf\t2\n", "f_2\n", "2\n"])
def test_withdrawals_and_relatives_by_pair(run, write, listed):
    write("w.txt", listed)
    write("kin.txt", "#FID1 IID1 FID2 IID2 KINSHIP\nf 1 g 1 0.25\n")
    second = "FID IID x\nf 1 1\nf 2 2\ng 1 3\n"
    cohort = run(FAMILIES, second, data={"withdrawals": "w.txt", "relatedness": "kin.txt"})
    assert (values(cohort, "id"), list(removed(cohort).values())) == (["f_1"], [1, 1])


def test_a_files_own_missing_values_add_to_the_shared_ones(run):
    cohort = run(SINGLES, "IID x\na 1\nb -8\nc -9\n", "IID", own={"missing": -8}, data={"missing": -9})
    assert values(cohort, "x") == [1, None, None]


def test_include_chooses_among_the_rows_of_a_joined_file(run):
    cohort = run(SINGLES, SCORES, "IID", include={"PGS": "B"})
    assert (values(cohort, "x"), removed(cohort)) == ([10, 20], {"PGS is not B": 1})
    assert "2 rows of more.txt repeat an id and are not eligible" in notes(cohort)


def test_include_chooses_among_the_rows_of_the_first_file(run):
    first = "IID visit years cvd\na 0 1 1\na 1 5 1\nb 1 6 0\nb 0 2 0\nc 0 3 1\nc 0 4 1\n"
    cohort = run(first, "IID x\nc 3\nb 2\na 1\n", "IID", include={"visit": {"min": 1}})
    assert (values(cohort, "time"), values(cohort, "x")) == ([5, 6], [1, 2])
    assert sum(removed(cohort).values()) == 4


def test_each_filter_counts_the_people_who_fail_it(run):
    cohort = run(SINGLES, SCORES, "IID", include={"PGS": "B", "years": {"min": 2}})
    assert removed(cohort) == {"PGS is not B": 1, "years below 2": 1}


def test_repeats_of_somebody_whom_another_file_rules_out_do_not_matter(run):
    assert values(run(SINGLES, SCORES, "IID", include={"FID": "g"}), "x") == [3]


@pytest.mark.parametrize(("rule", "kept", "rows"), [("first", [1, 20, 3], 2), ("exclude", [3], 4)])
def test_every_discarded_row_is_counted(run, rule, kept, rows):
    cohort = run(SINGLES, SCORES, "IID", data={"duplicate_ids": rule})
    assert values(cohort, "x") == kept
    assert f"{rows} rows of more.txt repeat an id, and were discarded" in notes(cohort)
    assert removed(cohort) == ({"Repeated id in more.txt": 2} if rule == "exclude" else {})
