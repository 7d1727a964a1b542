"""codes.tsv: the codes that each phenotype matched, with their counts of people masked."""

from dataclasses import fields
from pathlib import Path

import pandas as pd

from ctsls.cohort.matched_code import MatchedCode
from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_table
from ctsls.common.findings import masked


def run(folder: Path, min_count: int) -> None:
    matched = read_json(folder / layout.COHORT_FACTS).get("codes", [])
    rows = [row | {"people": masked(row["people"], min_count)} for row in matched]
    write_table(pd.DataFrame(rows, columns=[field.name for field in fields(MatchedCode)]), folder / layout.CODES)
    write_json({"checks": [], "notes": [], "codes": rows}, folder / layout.findings("codes"))
