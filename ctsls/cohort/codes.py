"""Matching a list of codes against the codes of records. Every source of coded events asks here.

index = CodeIndex(["I21.4", "i219", "K40"], system="icd10")
index.find("I20-I25")  # positions 0 and 1
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable
from typing import Literal

import numpy as np

from ctsls.errors import InputError

Match = Literal["prefix", "exact"]

_LAST_CHARACTER = "\U0010ffff"
_LABELLED = re.compile(r"([A-Za-z]\d\d[A-Za-z\d.]*)[*+†]?:? .+|(\d{3}[\d.]*):? +-? *[^\d\s].*")
_SAVED_AS_FLOAT = re.compile(r"\d{4,}\.0")
_CONCEPT_ID = re.compile(r"[1-9]\d{5,}")
_ONLY_ICD9 = re.compile(r"0\d{2,4}|v\d{2,4}")
_WHOLE_BY_NAME = re.compile(r"(?i)concept.?id|^concept$|omop|snomed|sctid|medcode|rxnorm|rxcui|^endpoint$")
_WILDCARD = re.compile(r"(.*?[^.*%])(?:\.?[*%]|\.-)")
_X_WILDCARD = re.compile(r"([A-Za-z]?\d\w+)\.[xX]{1,2}")
_LETTERED, _NUMBERED = r"[A-Za-z]\d[\dA-Za-z.]{1,6}", r"\d{3}(?:\.?\d{1,2})?"
_DASH = r"(?: ?[-‐‑–—−] ?| to )"
_RANGE = re.compile(rf"({_LETTERED}){_DASH}({_LETTERED}|\d\d(?:\.?\d)?)|({_NUMBERED}){_DASH}({_NUMBERED})")
_END_MARKS = r"\.?[*%]|(?<=\d)\.[xX]\b"
_NO_PLAIN_CODE = re.compile(
    rf"(?=.*\d).*[*%?|^\[\]].*|\d+\.[xX]\d|{_LETTERED}([,;:] ?{_LETTERED})+|[A-Z]\d*{_DASH}[A-Z]\d*|"
    rf"\d{{1,2}}{_DASH}\d{{1,2}}|\d{{6,}}{_DASH}\d{{6,}}|[A-Z]\d[x_]+|"
    rf"[A-Z]\d\d[\d.]*(([,;/ ]+|\.\.|{_DASH})[A-Z]\d\d[\d.]*)+"
)
# ICD-10, OPCS-4 and ATC: each further character narrows the meaning.
_HIERARCHICAL = re.compile(r"[a-z]\d[\dab][a-z\d]{0,4}[-*+†]?")


class CodeError(InputError):
    """A code of the config cannot be understood."""


def matches_whole(*names: str) -> bool:
    """Whether the name of a column or of a coding system says that its codes have no hierarchy."""
    return any(_WHOLE_BY_NAME.search(name) for name in names)


def refuse_if_malformed(pattern: str) -> None:
    """For a pattern that took no record: stop if it was meant as a range or a wildcard of a kind that is not known."""
    stem = _WILDCARD.fullmatch(pattern)
    if _NO_PLAIN_CODE.fullmatch(stem[1] if stem else pattern) and not _RANGE.fullmatch(re.sub(_END_MARKS, "", pattern)):
        raise CodeError(
            f"The code {pattern!r} is no code of the records, range or wildcard. List codes one by one, "
            "or write a range such as I20-I25 or 410-414, or a wildcard at the end, as in I2*."
        )


def bare_code(text: str) -> str:
    """A record's code without its label, as in "I21.9 Acute ...", and without the .0 of 316139.0."""
    if " " in text and (labelled := _LABELLED.fullmatch(text)):
        return labelled[1] or labelled[2]
    return text.removesuffix(".0") if _SAVED_AS_FLOAT.fullmatch(text) else text


class CodeIndex:
    """The different codes of one coding system. Dots never count, and letter case only in Read codes.

    `match` is how a plain code matches. Without it, that is by prefix, but an integer of six digits or more is
    taken for a concept id, which only its whole matches. A range or a trailing wildcard always takes longer codes.
    """

    def __init__(self, codes: Iterable[str], system: str = "", match: Match | None = None) -> None:
        self.codes, self.match = list(codes), match
        self._system = system.casefold()
        self._is_read = self._system.startswith(("read", "ctv"))
        if match == "exact" and all(re.fullmatch(r"\d+\.0", code) for code in self.codes):
            self.bare = [code.removesuffix(".0") for code in self.codes]
        else:
            self.bare = [bare_code(code) for code in self.codes]
        self.keys = [self.key(code) for code in self.bare]
        """What is compared. Two spellings of one code have one key."""
        texts = (self.key(text) if " " in text else key for text, key in zip(self.codes, self.keys, strict=True))
        self._sorted = sorted((text, at) for at, text in enumerate(texts))
        self._is_icd9 = "icd" in self._system or any(map(_ONLY_ICD9.fullmatch, self.keys))

    def key(self, code: str) -> str:
        bare = unicodedata.normalize("NFKC", code).replace(".", "")
        return bare if self._is_read else bare.casefold()

    def find(self, pattern: str) -> np.ndarray:
        """The positions of the codes that a code, a range such as I20-I25 or a wildcard such as I2* takes."""
        if stem := self._wildcard_stem(pattern):
            found = self._starting_with(self.key(stem))
        elif ends := self._range_ends(pattern):
            found = self._between(*ends)
        else:
            found = self._plain(pattern)
        return np.array(sorted(found), dtype=np.int64)

    def start(self, at: int, length: int) -> str:
        """The first characters of a code, without dots. One that has no hierarchy, such as a word, stays whole."""
        code, key = self.bare[at], self.keys[at]
        if not self._is_read:
            is_id = self._is_concept_id(at) if self.match is None else self.match == "exact"
            is_icd = _HIERARCHICAL.fullmatch(key) or (self._is_icd9 and not self._is_concept_id(at))
            if (is_id and not is_icd) or not re.search(r"\d", code) or re.search(r"[ _]", code):
                return code
        start = code.replace(".", "")[:length]
        return start if self._is_read else start.upper()

    def doubtful(self, pattern: str) -> list[str]:
        """The longer codes that a pattern takes though nothing shows that they are kinds of it."""
        stem = self._wildcard_stem(pattern) or pattern
        longer = [
            at for at in self.find(pattern) if not self._is_whole(self.key(stem), at) or self._is_shifted(stem, at)
        ]
        is_range = self._range_ends(pattern) is not None
        return sorted({self.bare[at] for at in longer if not self._is_narrower(stem, at, is_range)})

    def passed_over(self, pattern: str) -> list[str]:
        """The longer codes that a plain code would take as a prefix, and does not."""
        if self._wildcard_stem(pattern) or self._range_ends(pattern):
            return []
        return sorted({self.bare[at] for at in set(self._by_prefix(pattern)) - set(self._plain(pattern))})

    def _plain(self, code: str) -> list[int]:
        found, key = self._by_prefix(code), self.key(code)
        if self.match == "prefix":
            return found
        if self.match == "exact":
            return [at for at in found if self._is_whole(key, at)]
        return [at for at in found if self._is_whole(key, at) or not self._is_concept_id(at)]

    def _by_prefix(self, code: str) -> list[int]:
        """A word matches whole words: MI is not migraine."""
        key = self.key(code)
        found = self._starting_with(key)
        if self._is_read or len(code) == 1 or re.search(r"\d", code):
            return found
        return [at for at in found if not re.match(r"[^\W\d]", self.key(self.codes[at])[len(key) :])]

    def _starting_with(self, low: str, high: str | None = None) -> list[int]:
        first, last = (bisect_left(self._sorted, (end,)) for end in (low, (high or low) + _LAST_CHARACTER))
        return [at for _, at in self._sorted[first:last]]

    def _between(self, low: str, high: str) -> list[int]:
        """Words and concept ids may sort between the ends, but are not of their kind."""
        shape = r"\d{3,5}" if low[0].isdigit() else r"[A-Za-z]\d[^_ ]+"
        return [at for at in self._starting_with(low, high) if re.fullmatch(shape, self.keys[at])]

    def _wildcard_stem(self, pattern: str) -> str | None:
        match = _WILDCARD.fullmatch(pattern) or (None if self._is_read else _X_WILDCARD.fullmatch(pattern))
        return match[1] if match and not _NO_PLAIN_CODE.fullmatch(match[1]) and not _RANGE.match(pattern) else None

    def _range_ends(self, pattern: str) -> tuple[str, str] | None:
        """A code of the records that only looks like a range, as a drug's number may, is no range."""
        match = _RANGE.fullmatch(re.sub(_END_MARKS, "", pattern))
        if not match or (match[3] and self._starting_with(self.key(pattern))):
            return None
        low, high = (self.key(end) for end in match.groups() if end)
        if match[1] and high[0].isdigit():
            high = low[0] + high
        if low[: len(high)] > high:
            raise CodeError(f"The range of codes {pattern!r} runs backwards. Put its lower end first.")
        return low, high

    def _is_whole(self, key: str, at: int) -> bool:
        return key in (self.keys[at], self.key(self.codes[at]) if " " in key else None)

    def _is_concept_id(self, at: int) -> bool:
        return not self._is_read and _CONCEPT_ID.fullmatch(self.bare[at]) is not None

    def _is_shifted(self, stem: str, at: int) -> bool:
        """Without its dot, 41.0 reads like 410, which is another disease."""
        whole, dot, _ = self.bare[at].partition(".")
        return bool(dot) and whole.isdecimal() and len(whole) < 3 and not stem.startswith(f"{whole}.") and stem != whole

    def _is_narrower(self, stem: str, at: int, in_range: bool) -> bool:
        code, key = self.bare[at], self.keys[at]
        if self._is_read:
            return not re.search(r"3|ctv", self._system)
        if not key.isdecimal():
            return _HIERARCHICAL.fullmatch(key) is not None
        if self._is_shifted(stem, at) or self._is_concept_id(at):
            return False
        return in_range or self._is_icd9 or "." in code
