"""The chapters of ICD-10, which group the outcomes that have no group of their own."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from ctsls.scan.code_map import system_key

OTHER = "Other"
# By their first code.
_CHAPTERS = {
    "A00": "Infections",
    "C00": "Neoplasms",
    "D50": "Blood and immune",
    "E00": "Endocrine and metabolic",
    "F00": "Mental",
    "G00": "Nervous system",
    "H00": "Eye",
    "H60": "Ear",
    "I00": "Circulatory",
    "J00": "Respiratory",
    "K00": "Digestive",
    "L00": "Skin",
    "M00": "Musculoskeletal",
    "N00": "Genitourinary",
    "O00": "Pregnancy",
    "P00": "Perinatal",
    "Q00": "Congenital",
    "R00": "Symptoms",
    "S00": "Injury and poisoning",
    "U00": "Special purposes",
    "V00": "External causes",
    "Z00": "Health status",
}
_FIRST_CODES = list(_CHAPTERS)
_ICD10_CODE = re.compile(r"[A-Za-z]\d[\dABab][A-Za-z\d]{0,4}")


def is_icd10(system: str, keys: Sequence[str]) -> bool:
    """By the system's name, or where it has none, by the look of nearly all its codes."""
    if (name := system_key(system)) != "any":
        return name == "underlyingcause" or ("icd10" in name and not name.endswith("pcs"))
    return sum(_ICD10_CODE.fullmatch(key) is not None for key in keys) >= 0.9 * len(keys)


def chapter(code: str) -> str:
    if not _ICD10_CODE.fullmatch(code):
        return OTHER
    return _CHAPTERS[_FIRST_CODES[bisect_right(_FIRST_CODES, code[:3].upper()) - 1]]


def in_order(groups: Sequence[str]) -> list[str]:
    """Chapters in the order of ICD-10, or any other groups as they first come. The ungrouped go last."""
    rank = {name: position for position, name in enumerate(_CHAPTERS.values())} | {OTHER: len(_CHAPTERS) + 1}
    names = list(dict.fromkeys(groups))
    if not rank.keys() >= set(names):
        return sorted(names, key=OTHER.__eq__)
    return sorted(names, key=rank.__getitem__)
