"""Bringing the readings of a measurement to one unit."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ctsls.cohort.ledger import Ledger
from ctsls.cohort.values import within
from ctsls.config.definitions import Conversion, Variable
from ctsls.config.sources import MeasurementTable
from ctsls.errors import InputError
from ctsls.tables import Column, find_name
from ctsls.tables.categories import listing
from ctsls.tables.column import distinct

NO_UNIT = "none"
"""The name, in a config, for readings whose unit is empty."""
_OBVIOUS = ("unit", "units", "unit_concept_id", "unit_source_value", "measurement_unit", "valueuom", "uom")
# The closest usual units of one quantity, g/dL and mmol/L of haemoglobin, differ by a factor of 1.6.
_SAME_SCALE = 1.2


def unit_column(settings: MeasurementTable, header: Sequence[str]) -> str | None:
    if settings.unit is not None:
        return settings.unit or None
    others = {find_name(name, header) for name in (settings.when, settings.name, settings.value)}
    usual = (*_OBVIOUS, f"{settings.value}_unit", f"{settings.value}_units")
    return next((found for name in usual if (found := find_name(name, header)) and found not in others), None)


def in_one_unit(
    readings: pd.DataFrame, units: Column, name: str, rule: Variable, ledger: Ledger, unasked: bool
) -> pd.DataFrame:
    """`readings` has `person` and `value`, and the rows of the file as its index.

    A column that was found `unasked` may hold wards or other spellings, so there the values have to differ too.
    """
    written, which = distinct(units.text_by_row().take(pa.array(readings.index)).fill_null(NO_UNIT))
    person = readings["person"].to_numpy()
    if rule.units is None:
        if _are_several(written):
            if not (unasked and _on_one_scale(readings["value"], written.map(_plain).to_numpy()[which], rule)):
                raise _several_units(written, units, name)
            ledger.note(
                f"Column {units.name!r} labels the readings of {name} as {listing(written)}. The valid ones are of "
                f"like size, and were used as written. If the units differ, set `variables.{name}.units`."
            )
        is_blank = (written.map(_plain) == NO_UNIT).to_numpy(bool)
        if not is_blank.all():
            text = f"{{n}} people have a reading of {name} with no unit, which was taken to be like the others."
            ledger.flag(text, person[is_blank[which]])
        return readings
    conversions = _conversions(written, units, name, rule.units)
    factor = np.array([np.nan if x is None else x.factor for x in conversions])[which]
    offset = np.array([np.nan if x is None else x.offset for x in conversions])[which]
    ledger.flag(f"{{n}} people have a reading of {name} in another unit, which was not used.", person[np.isnan(factor)])
    changed = ~np.isnan(factor) & ((factor != 1) | (offset != 0))
    ledger.flag(f"{{n}} people have a reading of {name} that was converted from its unit.", person[changed])
    return readings.assign(value=readings["value"] * factor + offset)


def _plain(unit: str) -> str:
    """mm[Hg], mmHg and MM HG are one unit, and so are µmol/l and umol/L."""
    folded = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    return re.sub(r"[\s\[\]^]|(?<=\d)\.0$", "", folded) or NO_UNIT


def _are_several(written: pd.Series) -> bool:
    return len(set(written.map(_plain)) - {NO_UNIT}) > 1


def _on_one_scale(values: pd.Series, labels: np.ndarray, rule: Variable) -> bool:
    """Whether the valid readings have much the same median under each label."""
    valid = within(values.to_numpy(), rule.valid or (None, None)) & (labels != NO_UNIT)
    medians = values[valid].groupby(labels[valid]).median()
    return len(medians) == 1 or bool(0 < medians.max() <= _SAME_SCALE * medians.min())


def _several_units(written: pd.Series, units: Column, name: str) -> InputError:
    named = written[written.map(_plain) != NO_UNIT]
    first, second = named.groupby(named.map(_plain)).min().iloc[:2]
    return units.refuse(
        f"shows that the readings of {name!r} are in several units: {listing(named)}. Under "
        f"`variables.{name}.units`, pick one, as in [{first!r}], or convert each, as in {{{first!r}: 1, "
        f"{second!r}: {{factor: F, offset: C}}}}. If the column holds no units, set "
        f"`{units.table.key}.unit: false`."
    )


def _conversions(
    written: pd.Series, units: Column, name: str, given: list[str] | dict[str, Conversion | None]
) -> list[Conversion | None]:
    """One for each unit that is written. None sets its readings aside."""
    listed = given if isinstance(given, dict) else dict.fromkeys(given, Conversion())
    by_plain = {_plain(unit): conversion for unit, conversion in listed.items()}
    if any(by_plain[_plain(unit)] != conversion for unit, conversion in listed.items()):
        raise InputError(f"`variables.{name}.units` converts two spellings of one unit in different ways.")
    unlisted = [unit for unit in written if _plain(unit) not in by_plain]
    if unlisted and isinstance(given, dict):
        raise units.refuse(
            f"gives readings of {name!r} in {listing(unlisted)}, which `variables.{name}.units` does not list. Give "
            f"each a factor, or null to set its readings aside. An empty cell goes by the name {NO_UNIT}."
        )
    if len(unlisted) == len(written) > 0:
        raise units.refuse(
            f"gives readings of {name!r} in {listing(written)}, but `variables.{name}.units` picks none."
        )
    return [by_plain.get(_plain(unit)) for unit in written]
