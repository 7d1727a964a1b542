"""Opening the text files of genetics, and spelling their chromosomes one way."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from ctsls.errors import InputError
from ctsls.tables.streams import open_bytes

# PLINK's numbers. The pseudo-autosomal regions have positions on X.
_CHROMOSOMES = {"23": "X", "24": "Y", "25": "X", "26": "MT", "M": "MT", "XY": "X", "PAR1": "X", "PAR2": "X"}


def open_text(path: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(open_bytes(path), encoding="utf-8-sig", errors="replace")


@contextmanager
def reading(path: str, fix: str = "Check that it is whole and in the format that its name says.") -> Iterator[None]:
    """Turn a parser's failure into an InputError that names the file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(f"The file {path} does not exist. Check the path in `instruments`.") from error
    except Exception as error:  # cyvcf2 raises the base class
        raise InputError(f"{path} cannot be read: {str(error).strip().rstrip('.')}. {fix}") from error


def chromosome(spelling: str) -> str:
    """One name for chr1, 01 and 1, or for chrX, 23 and X."""
    name = re.sub(r"^(CHR)?0*|\.0$", "", spelling.strip().upper())
    return _CHROMOSOMES.get(name, name)


def chromosomes(spellings: pd.Series) -> pd.Series:
    return spellings.map({spelling: chromosome(spelling) for spelling in spellings.unique()}).astype(str)
