"""Text to ids, categories and yes/no flags, and telling categories from numbers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.tables.column import Column, distinct, matches
from ctsls.tables.numbers import are_plain_numbers, is_number, to_numbers

_YES_NO = {"yes": 1.0, "no": 0.0, "y": 1.0, "n": 0.0, "true": 1.0, "false": 0.0, "t": 1.0, "f": 0.0}
_FLAGS = _YES_NO | {"1": 1.0, "0": 0.0, "event": 1.0, "censored": 0.0}
_WHOLE = r"^(-?\d+)[.,]0{1,2}$"
_DECORATED_NUMBER = r"[$£€(] ?-?[\d.,]+\)?|-?[\d.,]+ ?[%€-]"
_UNKNOWN_NUMBERS = (8, 9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999)
_UNKNOWN_WORDS = (
    r"unk\w*|u|missing|dk|nk|n\.?[/ ]?[ak]\.?|\?+|-+|\.[a-z]|refused|declined|uncertain|unsure|undetermined|"
    r"no (data|answer|information)|(do not|don.?t) know|not (known|stated|recorded|available)|prefer not.*"
)
_LEVELS_LISTED = 10
_MANY_LEVELS = 20


def _plain(value: str) -> str:
    folded = " ".join(unicodedata.normalize("NFKC", value).casefold().split())
    is_decimal = re.fullmatch(r"-?\d+[.,]\d+(e[-+]\d+)?", folded)
    return f"{float(folded.replace(',', '.')):.15g}" if is_decimal else folded


def _as_flag(value: str) -> str:
    return f"{_YES_NO[_plain(value)]:g}" if _plain(value) in _YES_NO else _plain(value)


def same_value(texts: pd.Series, value: str) -> np.ndarray:
    """Which texts spell a value from the config: exactly, or else in any case, or else as yes for 1."""
    for spell in (lambda text: re.sub(_WHOLE, r"\1", text), _plain, _as_flag):
        same = (texts.map(spell) == spell(value)).to_numpy(bool)
        if same.any():
            break
    return same


def _is_yes_no(texts: pd.Series) -> bool:
    """Single letters count only as the pairs Y/N and T/F: N and T may be other things."""
    if len(texts) > _MANY_LEVELS:
        return False
    letters = {text for text in texts.map(_plain) if len(text) == 1 and text.isalpha()}
    return texts.map(_as_flag).isin(["0", "1"]).all() and (letters <= {"y", "n"} or letters <= {"t", "f"})


def to_ids(column: Column) -> pa.Array:
    """Text for each row of the table, null where the cell is empty. Leading zeros stay."""
    ids = column.text
    if pc.any(pc.match_substring(ids, ".")).as_py():
        rounded = matches(ids, r"\d\.\d+[eE]\+\d+")
        if rounded.any():
            raise column.refuse("an id that was rounded like a number. Export the ids again, as text.", rounded)
        if matches(ids, r"-?\d+(\.0)?").all():
            ids = pc.replace_substring(ids, ".0", "")
    if pc.any(pc.match_substring(ids, "e+")).as_py():
        ids = _spell_out_powers(ids)
    return replace(column, values=ids).text_by_row()


def _spell_out_powers(ids: pa.Array) -> pa.Array:
    """R writes the id 100000 as 1e+05."""
    power = matches(ids, r"\de\+[01]\d")
    numbers = pc.if_else(power, ids, "0").cast(pa.float64()).cast(pa.int64())
    return pc.if_else(power, numbers.cast(pa.string()), ids)


def to_categories(column: Column) -> pd.Categorical:
    """Levels in sorted order, numbers by size. Spellings that differ only in letter case are one level."""
    texts, which = distinct(column.text)
    numbers = pd.to_numeric(texts, errors="coerce")
    if not texts.str.match(r"-?\d+[.,]\d*[1-9]").any():
        texts = texts.str.replace(_WHOLE, r"\1", regex=True)
    labels = _one_spelling(column, texts, np.bincount(which, minlength=len(texts)))
    order = pd.DataFrame({"size": numbers, "folded": labels.str.casefold(), "label": labels})
    levels = pd.Index(order.sort_values(["size", "folded", "label"])["label"].unique())
    return pd.Categorical.from_codes(column.spread(levels.get_indexer(labels)[which], -1), levels)


def _one_spelling(column: Column, texts: pd.Series, counts: np.ndarray) -> pd.Series:
    """The commonest spelling of each word. Case is kept in codes, and in genotypes such as Aa."""
    folded = texts.map(lambda text: unicodedata.normalize("NFKC", text).casefold().removesuffix(".")).astype(object)
    words = folded.where(~folded.map(lambda text: bool(re.search(r"\d|^(.)\1$", text))).astype(bool), texts)
    if words.nunique() == texts.nunique():
        return texts
    ranked = pd.DataFrame({"word": words, "text": texts, "rarity": -counts}).sort_values(["rarity", "text"])
    column.note("spellings that differ only in letter case, width or a final period were taken as one level.")
    return words.map(ranked.groupby("word")["text"].first())


def to_values(column: Column, *, numeric: bool = False) -> np.ndarray | pd.Categorical:
    """Numbers, with yes and no as 1 and 0, or else categories. Numbers among stray text are refused."""
    if are_plain_numbers(column):
        return to_numbers(column)
    texts, which = distinct(column.text)
    if _is_yes_no(texts):
        return to_flags(column)
    if numeric:
        subject = column.role.capitalize() if column.role.startswith("the ") else "For this use, it"
        return to_numbers(column, otherwise=f"{subject} must be numeric or yes/no.")
    if _mostly_numbers(pa.array(texts, pa.string()), which):
        return to_numbers(column, otherwise="If these are categories, list the variable under `categorical`.")
    return to_categories(column)


def _mostly_numbers(texts: pa.Array, which: np.ndarray) -> bool:
    """Half of the cells or of the different values are numbers, or many start like one: "120 mmHg"."""
    number = is_number(texts) | matches(texts, _DECORATED_NUMBER)
    starts_like_one = matches(texts, r"[<>≤≥]? ?[-+]?\d.*")
    return max(number.mean(), number[which].mean()) >= 0.5 or starts_like_one.sum() > max(_MANY_LEVELS, len(texts) / 2)


def to_flags(column: Column, yes: Sequence[str] | None = None, key: str = "outcome.event_values") -> np.ndarray:
    """1, 0 or NaN for each row. `yes` lists the values that mean 1, under `key` in the config."""
    texts, which = distinct(column.text)
    values = texts.map(_plain)
    if yes is None:
        flags = values.map(_FLAGS).to_numpy(float)
        if np.isnan(flags).any():
            raise column.refuse(
                f"holds {listing(values)}, and not just 0 and 1 or yes and no. List the values that mean an "
                f"event under `{key}`, and any that mean unknown under `{column.table.key}.missing`."
            )
        return column.spread(flags[which])
    for value in yes:
        if not same_value(texts, value).any():
            raise column.refuse(f"never holds {value!r}, which `{key}` lists. It holds {listing(values)}.")
    is_event = np.any([same_value(texts, value) for value in yes], axis=0)
    for at in np.flatnonzero(look_missing(texts) & ~is_event):
        column.note(
            f"{{n}} people have the status {texts[at]}, which looks like a code for missing, and count as censored. "
            f"To leave them out, set {column.recode_advice(repr(texts[at]), 'null')}.",
            int((which == at).sum()),
        )
    if 1 < values[~is_event].nunique() <= _LEVELS_LISTED:
        column.note(f"the values {listing(values[~is_event])} all count as censored.")
    elif values[~is_event].nunique() > _LEVELS_LISTED:
        column.note(f"every value that `{key}` does not list counts as censored.")
    return column.spread(is_event.astype(float)[which])


def look_missing(statuses: pd.Series) -> np.ndarray:
    """Which of the different values of a status look like codes for "not known". After a 7, 8 and 9 do not."""
    numbers = pd.to_numeric(statuses.str.replace("−", "-").str.replace(",", "."), errors="coerce")
    in_a_series = (numbers < 10) & (numbers == 7).any()
    is_code = numbers.isin(_UNKNOWN_NUMBERS) & ~in_a_series
    return (is_code | (numbers < 0) | statuses.str.fullmatch(_UNKNOWN_WORDS, case=False)).to_numpy(bool)


def listing(values: Iterable[str]) -> str:
    ordered = sorted(set(values))
    if not ordered:
        return "nothing"
    return ", ".join(ordered[:_LEVELS_LISTED]) + (" and more" if len(ordered) > _LEVELS_LISTED else "")
