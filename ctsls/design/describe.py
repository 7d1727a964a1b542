"""The descriptive table of the people analysed, before any transform."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from ctsls.common.findings import masked, shown
from ctsls.common.masks import FEW_VALUES
from ctsls.design.coding import as_categories

# A mean or quartiles of fewer people than this would come close to their own values.
MIN_SUMMARISED = 10

Statistic = Callable[[pd.Series], str]


def describe(rows: pd.DataFrame, missing: Mapping[str, int], min_count: int) -> list[dict[str, str]]:
    """A row per statistic and a column per group. `missing` counts, by variable, the cohort's people without it."""
    event = rows["event"].to_numpy() == 1
    groups = {"all": slice(None), "with_event": event, "censored": ~event}
    table = []
    for name, lacking in {"id": 0, "time": 0, **missing}.items():
        values = _categorised(rows[name], min_count) if name in missing else rows[name]
        for label, statistic in _statistics(name, values, min_count):
            cells = {group: statistic(values[people]) for group, people in groups.items()}
            variable = {"id": "People", "time": "Follow-up"}.get(name, name)
            table.append({"variable": variable, "statistic": label, **cells, "missing": shown(lacking, min_count)})
    return table


def _categorised(values: pd.Series, min_count: int) -> pd.Series:
    """A variable with two values is counted, since its mean would give away the counts. With its SD, so would three."""
    few = FEW_VALUES if min_count > 1 else 2
    if isinstance(values.dtype, pd.CategoricalDtype) or (values[:100].nunique() <= few and values.nunique() <= few):
        return pd.Series(as_categories(values))
    return values


def _statistics(name: str, values: pd.Series, min_count: int) -> Iterator[tuple[str, Statistic]]:
    if name == "id":
        yield "n", lambda group: shown(len(group), min_count)
    elif isinstance(values.dtype, pd.CategoricalDtype):
        for level in values.cat.categories:
            yield f"n (%) {level}", partial(_count, level, min_count)
    else:
        yield "mean (SD)", lambda group: "too few" if _too_few(group, min_count) else _mean(group)
        yield "median (quartiles)", lambda group: "too few" if _too_few(group, min_count) else _median(group)


def _too_few(group: pd.Series, min_count: int) -> bool:
    """Where nearly everyone has one value, a mean describes the few others."""
    if len(group) < max(MIN_SUMMARISED, min_count):
        return True
    return min_count > 1 and (group != group.median()).sum() < min_count


def _count(level: str, min_count: int, group: pd.Series) -> str:
    # A zero is hidden too: it would show that a rare level's people all had the event, or that none did.
    count = masked(max(int((group == level).sum()), int(min_count > 1)), min_count)
    total = masked(len(group), min_count)
    if isinstance(count, str) or isinstance(total, str) or not total:
        return shown(count)
    return f"{count:,} ({count / total:.1%})"


def _mean(group: pd.Series) -> str:
    mean, sd = _rounded([group.mean(), group.std()], group)
    return f"{mean} ({sd})"


def _median(group: pd.Series) -> str:
    low, median, high = _rounded(group.quantile([0.25, 0.5, 0.75]).tolist(), group)
    return f"{median} ({low} to {high})"


def _rounded(numbers: list[float], group: pd.Series) -> list[str]:
    """To the second significant digit of the SD, with a true minus sign, which no spreadsheet evaluates."""
    decimals = max(0, 1 - int(np.floor(np.log10(group.std() or 1))))
    return [f"{number:z,.{decimals}f}".replace("-", "−") for number in numbers]
