"""Opening the text files of genetics, and spelling their chromosomes one way."""

import io
import re
import sqlite3
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from ctsls.errors import InputError
from ctsls.tables.streams import open_bytes

# PLINK's numbers. The pseudo-autosomal regions have positions on X.
_CHROMOSOMES = {"23": "X", "24": "Y", "25": "X", "26": "MT", "M": "MT", "XY": "X", "PAR1": "X", "PAR2": "X"}
_FILE_ERRORS = (OSError, EOFError, UnicodeError, pa.ArrowInvalid, pd.errors.ParserError)
_GENERAL_ERRORS = (Exception, ValueError, RuntimeError, OverflowError)
_PARSERS = ("cyvcf2", "bgen", "pgenlib", "pandas._libs.parsers", "pandas.io.parsers")


def open_text(path: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(open_bytes(path), encoding="utf-8-sig", errors="replace")


@contextmanager
def reading(path: str, fix: str = "Check that it is whole and in the format that its name says.") -> Iterator[None]:
    """Turn a parser's complaint about a file into an InputError that names it. Any other error is a bug, and passes."""
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"The file {path} does not exist. Check the path in `instruments`.") from error
    except Exception as error:
        if not _is_about_the_file(error):
            raise
        raise InputError(f"{path} cannot be read: {str(error).strip().rstrip('.')}. {fix}") from error


def _is_about_the_file(error: Exception) -> bool:
    """The parsers raise general kinds of error, cyvcf2 even the base class, so it matters who raised it."""
    if isinstance(error, _FILE_ERRORS) or type(error) in (sqlite3.DatabaseError, sqlite3.OperationalError):
        return True
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return type(error) in _GENERAL_ERRORS and frame.f_globals.get("__name__", "").startswith(_PARSERS)


def chromosome(spelling: str) -> str:
    """One name for chr1, 01 and 1, or for chrX, 23 and X."""
    name = re.sub(r"^(CHR)?0*|\.0$", "", spelling.strip().upper())
    return _CHROMOSOMES.get(name, name)


def chromosomes(spellings: pd.Series) -> pd.Series:
    return spellings.map({spelling: chromosome(spelling) for spelling in spellings.unique()}).astype(str)
