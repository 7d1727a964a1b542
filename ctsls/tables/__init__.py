"""One reader for tables as people save them: delimited text, Parquet, spreadsheets, Stata and SAS.

table = read_table("cohort.csv", ["id", "sbp"])
ids = to_ids(table["id"])       # text, with leading zeros
sbp = to_numbers(table["sbp"])  # floats, NaN where missing
"""

from ctsls.tables.categories import to_categories, to_flags, to_ids, to_values
from ctsls.tables.column import Column, Table
from ctsls.tables.dates import to_days
from ctsls.tables.numbers import to_numbers
from ctsls.tables.reader import find_name, read_header, read_table

__all__ = [
    "Column",
    "Table",
    "find_name",
    "read_header",
    "read_table",
    "to_categories",
    "to_days",
    "to_flags",
    "to_ids",
    "to_numbers",
    "to_values",
]
