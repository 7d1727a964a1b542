"""What the reader refuses, and the setting that settles each case."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ctsls.common import limits
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.tables import read_header, read_table, to_days, to_ids, to_numbers, to_values


@pytest.fixture
def column(write):
    """Column x of a file with these cells, beside a column of row numbers."""

    def read(cells, delimiter="\t", **options):
        rows = [f"{row}{delimiter}{cell}" for row, cell in enumerate(cells)]
        write("t.csv", "\n".join([f"row{delimiter}x", *rows]))
        return read_table("t.csv", options=ReadOptions(**options))["x"]

    return read


def dates(column):
    return to_days(column)[0].astype(int).astype("datetime64[D]").astype(str).tolist()


@pytest.mark.parametrize(
    "cells",
    [["1", "2", "<5"], ["<5"] * 8 + ["6", "7"], ["(1.5)", "(2.5)", "3"], ["12%", "15%"], ["1", "inf"]],
)
def test_stray_text_among_numbers_is_never_a_category(column, cells):
    with pytest.raises(InputError, match=r"Column 'x' of t.csv holds .* `data.missing`.*`data.recode"):
        to_values(column(cells))


def test_numbers_with_a_unit_are_never_a_category(column):
    with pytest.raises(InputError, match="not a number"):
        to_values(column([f"{100 + step} mmHg" for step in range(30)]))


def test_missing_and_recode_settle_stray_text(column):
    read = column(["1", "<5", "-9.0", "?", ".a"], missing=[-9], recode={"X": {"<5": 2.5, "?": None}})
    np.testing.assert_array_equal(to_values(read), [1, 2.5, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "expected"),
    [(["1,234", "5"], "\t", ",", 1.234), (["1,234", "5"], "\t", ".", 1234), (["1.234", "5"], ";", ",", 1234)],
)
def test_a_mark_that_could_be_either_needs_the_setting(column, cells, delimiter, decimal, expected):
    with pytest.raises(InputError, match=r"`data.decimal`"):
        to_numbers(column(cells, delimiter))
    assert to_numbers(column(cells, delimiter, decimal=decimal))[0] == expected


def test_other_columns_settle_the_decimal_mark_aloud(write):
    write("t.csv", "met;bmi\n1.234;27,5\n980;31,25\n")
    table = read_table("t.csv")
    assert to_numbers(table["met"]).tolist() == [1234, 980]
    assert "',' as the decimal mark" in table.notes[0].text


def test_two_decimal_marks_in_a_column_are_refused(column):
    with pytest.raises(InputError, match="one mark throughout"):
        to_numbers(column(["1.5", "2,5"]))


@pytest.mark.parametrize(
    ("cell", "pattern", "expected"),
    [
        ("01/02/2010", "%d/%m/%Y", "2010-02-01"),
        ("01/02/2010", "%m/%d/%Y", "2010-01-02"),
        ("25/02/98", "%d/%m/%y", "1998-02-25"),
    ],
)
def test_an_unclear_date_needs_the_setting(column, cell, pattern, expected):
    with pytest.raises(InputError, match=r"`data.date_format`"):
        to_days(column([cell]))
    assert dates(column([cell, "2001-03-04"], date_format=pattern)) == [expected, "2001-03-04"]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["25/02/2010", "02/25/2010"], "both orders"),
        (["2010-02-30"], "not a full date"),
        (["2010-02"], "not a full date"),
        (["2010-01-01", "9999-12-31"], "placeholder"),
        (["1900-01-01"], "placeholder"),
    ],
)
def test_false_dates_are_refused(column, cells, cause):
    with pytest.raises(InputError, match=cause):
        to_days(column(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [(["007", "7"], ["007", "7"]), (["1.0", "20.0"], ["1", "20"]), (["99999", "1e+05"], ["99999", "100000"])],
)
def test_ids_are_text(column, cells, expected):
    assert to_ids(column(cells)).to_pylist() == expected


def test_rounded_ids_are_refused(column):
    with pytest.raises(InputError, match="rounded"):
        to_ids(column(["1.23457E+11"]))


def test_long_ids_stored_as_floats_keep_their_digits(tmp_path):
    pd.DataFrame({"id": [123456789012.0]}).to_parquet(tmp_path / "t")
    assert to_ids(read_table(tmp_path / "t")["id"]).to_pylist() == ["123456789012"]


def test_letter_case_merges_words_but_not_genotypes(column):
    assert list(to_values(column(["male", "Male", "male", "female"]))) == ["male", "male", "male", "female"]
    assert list(to_values(column(["AA", "Aa", "aa"]))) == ["AA", "Aa", "aa"]


def test_full_width_characters_and_a_final_period(column):
    assert list(to_values(column(["male", "\uff4dale", "male.", "male", "female"]))) == ["male"] * 4 + ["female"]
    assert list(to_values(column(["\uff11\uff12\uff0e\uff15", "3"]))) == [12.5, 3]


def test_only_true_pairs_of_letters_are_yes_and_no(column):
    assert list(to_values(column(["Y", "N"]))) == [1, 0]
    assert list(to_values(column(["T", "N"]))) == ["T", "N"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header"),
        (b"a,b,c\n1,2,3\n4,5,6\n7,8", "the row '7,8' has 2"),
        (b'a,b,c\n1,2,"x\n4,5,y\n7,8,z\n', "quote that is not closed, in data row 1"),
        (b'a,b,c\n0,"v",0\n1,"x,3\n4,y,6\n7,"z",9\n', "quote that is not closed, in data row 2"),
        (b"a,a,c\n1,2,3\n", "more than one column named 'a'"),
        (b"aa,b\n1,2\n", "no column 'a'. Did you mean 'aa'"),
        (b"%PDF\x00\x01\x02 and so on", "not a table"),
        (b"$FL2" + b"\x00\xd8" * 20 + b"\xd8\x00" * 9, "not a table"),
        (b"PAR1 cut short", "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(b"a,b\n" + b"1,2\n" * 999, mtime=0)[:-20], "damaged"),
        ("a,b\né é é é é,".encode() + b"\xff\n", "`data.encoding`"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "t", ["a"])


def test_a_line_break_inside_quotes_is_one_row(write):
    write("t.csv", 'a,b,c\n1,"two\nlines",3\n4,x,6\n')
    assert to_numbers(read_table("t.csv", ["c"])["c"]).tolist() == [3, 6]


def test_columns_aligned_by_spaces(write):
    Path("t.txt").write_text("  id   score\n   1    0.5 \n 222  -10.25\n")
    assert to_numbers(read_table("t.txt")["score"]).tolist() == [0.5, -10.25]


def test_a_code_page_far_down_the_file_is_read_aloud(tmp_path):
    (tmp_path / "t").write_bytes(b"a,b\n" + b"1,Leeds\n" * 20_000 + "2,Zürich\n".encode("cp1252"))
    table = read_table(tmp_path / "t")
    assert list(to_values(table["b"]).categories) == ["Leeds", "Zürich"]
    assert "cp1252" in table.notes[0].text


def test_the_encoding_and_the_header_row_can_be_given(tmp_path):
    (tmp_path / "t").write_bytes("one,two,three\nid,город\n1,Омск\n".encode("cp1251"))
    assert read_header(tmp_path / "t", ReadOptions(encoding="cp1251", header_row=2)) == ["id", "город"]


def test_two_full_sheets_need_the_setting(tmp_path):
    path = tmp_path / "t.xlsx"
    with pd.ExcelWriter(path) as book:
        for name in ("men", "women"):
            pd.DataFrame({name: [1, 2]}).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match=r"'men', 'women'.*`data.sheet`"):
        read_header(path)
    assert read_header(path, ReadOptions(sheet="women")) == ["women"]


def test_too_many_columns_are_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_COLUMNS", 2)
    write("t.csv", "a,b,c\n1,2,3\n")
    with pytest.raises(InputError, match="3 columns"):
        read_header("t.csv")
