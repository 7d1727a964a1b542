"""One table, saved in the ways that people save tables, must always give the same cohort."""

import gzip
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.cohort.helpers import extract, values

CLEAN = pd.DataFrame(
    {
        "id": ["007", "010", "123", "0456"],
        "start": [date(2005, 1, 2), date(2006, 3, 25), date(2007, 12, 1), date(2008, 2, 29)],
        "cvd_date": [date(2005, 2, 1), None, date(2008, 12, 1), None],
        "years": [1.5, 2.25, 10.0, 0.125],
        "cvd": [1, 0, 1, 0],
        "sbp": [120.5, np.nan, 1340.0, 0.0],
        "centre": ["Zürich", "None", "Leeds, North", None],
    }
)


def text(change=lambda content: content, encoding="utf-8", frame=CLEAN, **options):
    def save(path):
        path.write_bytes(change(frame.to_csv(**{"index": False} | options)).encode(encoding))

    return save


def dates_as(pattern):
    spelled = {name: pd.to_datetime(CLEAN[name]).dt.strftime(pattern) for name in ("start", "cvd_date")}
    return text(frame=CLEAN.assign(**spelled))


def events_as(no, yes):
    return text(frame=CLEAN.assign(cvd=CLEAN["cvd"].map({0: no, 1: yes})))


def workbook(path, startrow=0, notes=False):
    with pd.ExcelWriter(path.open("wb"), engine="openpyxl") as book:
        if notes:
            pd.DataFrame({"Read me": ["Exported in March"]}).to_excel(book, sheet_name="Notes", index=False)
        CLEAN.to_excel(book, sheet_name="Data", index=False, startrow=startrow)
        if startrow:
            book.sheets["Data"]["A1"] = "Cohort export"


def stata(path):
    frame = CLEAN.astype({"start": "datetime64[s]", "cvd_date": "datetime64[s]", "sbp": "float32"})
    frame = frame.assign(centre=frame["centre"].astype("category"))
    frame.to_stata(path, write_index=False, version=118, convert_dates={"start": "td", "cvd_date": "td"})


WAYS = {
    "csv": text(),
    "tsv": text(sep="\t"),
    "pipes": text(sep="|"),
    "spaces": text(sep=" ", na_rep="NA"),
    "gzip": lambda path: path.write_bytes(gzip.compress(CLEAN.to_csv(index=False).encode())),
    "byte-order mark": text(encoding="utf-8-sig"),
    "utf-16": text(encoding="utf-16", sep="\t", lineterminator="\r\n"),
    "utf-16 without a mark": text(encoding="utf-16-be"),
    "windows code page": text(encoding="cp1252"),
    "old mac line ends": text(lineterminator="\r"),
    "decimal commas": text(sep=";", decimal=","),
    "thousands": text(lambda content: content.replace("1340,0", "1.340,0"), sep=";", decimal=","),
    "all quoted": text(quoting=1),
    "title": text(lambda content: "Cohort export, March\n\n" + content),
    "padded title": text(lambda content: "Cohort export,,,,,,\n,,,,,,\n" + content),
    "sep line": text(lambda content: "sep=;\n" + content, sep=";"),
    "blank rows": text(lambda content: content.replace("\n010", "\n\n,,,,,,\n  \n010") + ",,,,,,\n\n"),
    "stray spaces": text(lambda content: content.replace("\t", " \t\u00a0"), sep="\t"),
    "names in capitals": text(frame=CLEAN.rename(columns=lambda name: f" {name.upper()} ")),
    "closing delimiter": text(lambda content: content.replace("\n", ",\n").replace("centre,", "centre")),
    "R write.csv": text(index=True, na_rep="NA"),
    "R write.table": text(index=True, index_label=False, sep="\t", na_rep="NA"),
    "dots for missing": text(na_rep="."),
    "yes and no": events_as("No", "Yes"),
    "TRUE and FALSE": events_as("FALSE", "TRUE"),
    "events as floats": events_as("0.000", "1.000"),
    "day first": dates_as("%d/%m/%Y"),
    "month first": dates_as("%m/%d/%Y"),
    "dotted dates": dates_as("%d.%m.%Y"),
    "stata dates": dates_as("%d%b%Y"),
    "month names": dates_as("%B %d, %Y"),
    "compact dates": dates_as("%Y%m%d"),
    "times of day": dates_as("%Y-%m-%dT13:30:00Z"),
    "parquet": lambda path: CLEAN.astype({"centre": "category", "cvd": bool}).to_parquet(path),
    "xlsx": workbook,
    "xlsx with a title and notes": lambda path: workbook(path, startrow=2, notes=True),
    "stata": stata,
    "sas transport 5": lambda path: pyreadstat.write_xport(CLEAN, path, file_format_version=5),
    "sas transport 8": lambda path: pyreadstat.write_xport(CLEAN, path, file_format_version=8),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_cohort(way, tmp_path):
    path = tmp_path / "cohort.data"
    WAYS[way](path)
    data = {"path": str(path), "id": "id"}
    cohort = extract({"data": data, "outcome": {"time": "years", "event": "cvd"}}, ["sbp", "centre"])
    assert values(cohort, "id") == ["007", "010", "123", "0456"]
    assert values(cohort, "time") == [1.5, 2.25, 10, 0.125]
    assert values(cohort, "event") == [1, 0, 1, 0]
    assert values(cohort, "sbp") == [120.5, None, 1340, 0]
    assert values(cohort, "centre") == ["Zürich", "None", "Leeds, North", None]
    assert cohort.attrition[0].remaining == 4

    outcome = {"origin": "start", "event": "cvd_date", "end": "2009-01-01"}
    assert values(extract({"data": data, "outcome": outcome}, ["sbp"]), "time") == [30, 1013, 366, 307]
