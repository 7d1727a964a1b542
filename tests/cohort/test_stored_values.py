"""Stata's and SAS's dates and labels, and lists with nulls."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from ctsls.errors import InputError
from ctsls.tables import read_table, to_numbers
from ctsls.tables.lists import filled_items, list_items

# 25 March 2010 is 50 years, 13 leap days and 83 days after 1 January 1960. There were 24 leap seconds by then.
DAYS = 50 * 365 + 13 + 83
LAST_SECOND = DAYS * 86_400 + 86_399


def saved(tmp_path, writer, number, display_format):
    frame = pd.DataFrame({"id": [1.0, 2.0], "x": [float(number), None]})
    writer(frame, tmp_path / "t", variable_format={"x": display_format})
    return read_table(tmp_path / "t")["x"]


@pytest.mark.parametrize(
    ("display_format", "number", "expected"),
    [
        *((name, DAYS, "2010-03-25") for name in ("%td", "%-td", "%d", "%-d", "%tdDD/NN/CCYY", "%dD_m_Y")),
        ("%td", -1, "1959-12-31"),
        ("%tc", LAST_SECOND * 1000, "2010-03-25"),
        ("%tC", (LAST_SECOND + 24) * 1000, "2010-03-25"),
        ("%tC", (LAST_SECOND + 25) * 1000, "2010-03-26"),
        ("%tw", 50 * 52 + 1, "2010-01-08"),
        ("%-tm", 50 * 12 + 2, "2010-03-01"),
        ("%tq", 50 * 4 + 1, "2010-04-01"),
        ("%th", 50 * 2 + 1, "2010-07-01"),
        ("%ty", 2010, "2010-01-01"),
        ("%9.0g", DAYS, str(DAYS)),
    ],
)
def test_stata_dates(tmp_path, display_format, number, expected):
    column = saved(tmp_path, pyreadstat.write_dta, number, display_format)
    assert column.text_by_row().to_pylist() == [expected, None]
    assert bool(column.table.notes) == (display_format[-1] in "wmqhy")


def test_a_business_calendar_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"'x' of .* business calendar"):
        saved(tmp_path, pyreadstat.write_dta, 5, "%tbsimple")


SAS_DAYS = ("DATE9.", "DATE11.", "DDMMYYS10.", "MMDDYYD10.", "YYMMDDN8.", "E8601DA10.", "WORDDATE18.", "MONYY7.")
SAS_SECONDS = ("DATETIME20.", "DATETIME23.3", "E8601DT19.", "B8601DN8.", "DTDATE9.", "NLDATM30.", "DATEAMPM22.")


@pytest.mark.parametrize("display_format", [*SAS_DAYS, "NLDATE20.", "JULIAN7.", "YYQ6.", "EURDFDD10.", *SAS_SECONDS])
def test_sas_dates(tmp_path, display_format):
    number = LAST_SECOND if display_format in SAS_SECONDS else DAYS
    column = saved(tmp_path, pyreadstat.write_xport, number, display_format)
    assert column.text_by_row().to_pylist() == ["2010-03-25", None]


def test_a_sas_time_of_day_is_no_number_but_other_formats_are(tmp_path):
    assert to_numbers(saved(tmp_path, pyreadstat.write_xport, 3600, "BEST12."))[0] == 3600
    with pytest.raises(InputError, match="'01:00:00'"):
        to_numbers(saved(tmp_path, pyreadstat.write_xport, 3600, "HHMM5."))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_codes_that_share_a_label_are_one_level(tmp_path, version):
    frame = pd.DataFrame({"site": [1, 2, 3, 4]})
    frame.to_stata(tmp_path / "t", version=version, value_labels={"site": {1: "Zürich", 2: "Other", 3: "Other"}})
    table = read_table(tmp_path / "t", ["site"])
    assert table["site"].text.to_pylist() == ["Zürich", "Other", "Other", "4"]
    assert "share a label" in table.notes[0].text


def items_by_position(column):
    items, position = list_items(column)
    kept = [len(filled_items(items.where(position == at)).rows) > 0 for at in range(3)]
    return items.text.to_pylist()[-1], kept


@pytest.mark.parametrize(
    "cell",
    ['["A, b", null, "C"]', "['A, b', None, 'C']", "[A, nan, C]", "A, b||C", '["A\'s","","C"]', "['A' '' 'C']"],
)
def test_a_null_in_a_written_list_keeps_the_others_in_place(tmp_path, cell):
    pd.DataFrame({"id": [1], "x": [cell]}).to_csv(tmp_path / "t", index=False)
    assert items_by_position(read_table(tmp_path / "t")["x"]) == ("C", [True, False, True])


@pytest.mark.parametrize("kind", [pa.list_(pa.string()), pa.large_list(pa.large_string()), pa.list_(pa.string(), 3)])
def test_a_null_in_a_stored_list_keeps_the_others_in_place(tmp_path, kind):
    pq.write_table(pa.table({"x": pa.array([["A", None, "C"]], kind)}), tmp_path / "t")
    assert items_by_position(read_table(tmp_path / "t")["x"]) == ("C", [True, False, True])
