"""Comments, headers that start with #, and any mix of spaces and tabs."""

import random

import pandas as pd
import pytest

from ctsls.errors import InputError
from ctsls.tables import read_header, read_table

ROWS = "f1\ta\t0.5\nf2\tb\t-1\nf3\tc\t2\n"
LAYOUTS = {
    "header with #": "#FID\tIID\tx\n" + ROWS,
    "header with # and a space": "# FID,IID,x\n" + ROWS.replace("\t", ","),
    "comments, then a header with #": '##source="a, b\n##more\n#FID\tIID\tx\n' + ROWS,
    "thousands of comments": "##contig=<ID=1,length=5>\n" * 9_000 + "#FID\tIID\tx\n" + ROWS,
    "wordy comments": "# made on monday by the usual tool\n#a\tb\tc\n\nFID\tIID\tx\n" + ROWS,
    "comments padded with tabs": "###TITLE\t\t\n#build=37\t\t\nFID\tIID\tx\n" + ROWS,
    "a comment as wide as the table": "# two words\nFID IID x\n" + ROWS.replace("\t", " "),
    "a title as wide as the table": "My own export\nFID\tIID\tx\n" + ROWS,
    "spaces in the header alone": "FID IID x\n" + ROWS,
    "# and spaces in the header alone": "#FID IID x\n" + ROWS,
    "one space in the header": "FID IID\tx\n" + ROWS,
    "tabs in the header alone": "FID\tIID\tx\n" + ROWS.replace("\t", " "),
    "a space on every line": "FID IID\tx\nf1 a\t0.5\nf2 b\t-1\nf3 c\t2\n",
    "a tab on every line": "FID\tIID x\nf1\ta 0.5\nf2\tb -1\nf3\tc 2\n",
    "each line its own way": " FID \t IID  x\r\nf1\t\ta 0.5\t\r\n\tf2 b\t-1\r\nf3\tc\t2\r\n",
    "aligned by tabs": "FID\t\tIID\tx\nf1\ta\t\t0.5\nf2\tb\t\t-1\nf3\tc\t\t2\n",
    "commas inside cells": "FID IID x alt\nf1 a 0.5 G,C\nf2 b -1 A,T\nf3 c 2 A,C\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, names=None):
        (tmp_path / "t").write_bytes(text.encode())
        table = read_table(tmp_path / "t", names)
        return {name: column.text_by_row().to_pylist() for name, column in table.columns.items()}

    return read


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_cells(read, layout):
    expected = {"FID": ["f1", "f2", "f3"], "IID": ["a", "b", "c"], "x": ["0.5", "-1", "2"]}
    assert read(LAYOUTS[layout], list(expected)) == expected


@pytest.mark.parametrize(("usual", "last"), [("\t", "9  8"), (" ", "9\t8")])
def test_a_mix_that_starts_far_down(read, usual, last):
    cells = read(f"a{usual}b\n" + f"1{usual}2\n" * 40_000 + last)
    assert (len(cells["a"]), cells["a"][-1], cells["b"][-1]) == (40_001, "9", "8")


@pytest.mark.parametrize(
    "cells",
    [["2010-01-02 10:30", "2011-01-02 11:00"], ["Site 1", "Site 2"], ["1 234", "5 678"], ["Leeds North", "York East"]],
)
def test_spaces_inside_the_cells_of_a_tab_file_stay(read, cells):
    assert read(f"id\tmy value\n1\t{cells[0]}\n2\t{cells[1]}\n")["my value"] == cells


PHRASES = {
    "id": ["P1", "P2"],
    "blood pressure": ["120.5", "99"],
    "visit": ["Visit 1", "Visit 2"],
    "start date": ["2010-01-02 10:00:00", "25 Mar 2010"],
    "note": ["", "a b", "c"],
    "# visits": ["1", "2"],
    "lab value": ["5 mg", "7 g"],
    "age group": ["under 50", "over 60"],
}


def test_a_sound_table_is_never_split_at_its_spaces(read):
    rng = random.Random(1)
    for _ in range(150):
        size = rng.choice([3, 10])
        cells = {name: rng.choices(PHRASES[name], k=size) for name in rng.sample(list(PHRASES), rng.randint(2, 4))}
        found = read(pd.DataFrame(cells).to_csv(sep=rng.choice("\t\t,"), index=False))
        assert found == {name: [cell or None for cell in column] for name, column in cells.items()}


def test_an_empty_cell_between_tabs_keeps_its_place(read):
    assert read("a\tb\tc\n1\t\tx y\n2\t\tz w\n")["c"] == ["x y", "z w"]


def test_a_short_row_is_still_refused(read):
    with pytest.raises(InputError, match=r"3 columns, but the row .* has 2"):
        read("a\tb\tc\n1\t2\t3\n4\t5\t6\n7\t8\n")


def test_a_header_of_words_keeps_its_mark(read, tmp_path):
    assert read("#FID IID\nf a\ng b\n", ["FID"]) == {"FID": ["f", "g"]}
    assert read_header(tmp_path / "t") == ["#FID", "IID"]


def test_ids_that_start_with_the_mark_are_not_comments(read):
    assert read("#id,x\n#1,5\n#2,6\nA3,7\n")["x"] == ["5", "6", "7"]
    assert read("#id,x\n#1,5\n#2,6\n")["x"] == ["5", "6"]
