"""The sentences that answer the question, for the report and the library alike."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ctsls.catalogue.checks import CHECKS, bears_on
from ctsls.catalogue.methods import METHODS
from ctsls.diagnostics.grading import p_text
from ctsls.report.vocabulary import Vocabulary
from ctsls.report.wording import interval, listed, number, ratio_with_interval

Facts = Mapping[str, Any]


class Headline:
    """`fit` and `strength` are the findings of those steps."""

    def __init__(self, words: Vocabulary, fit: Facts, strength: Facts, checks: Iterable[Facts]) -> None:
        self.words, self.fit, self.strength = words, fit, strength
        found = {check["check"]: check for check in checks}
        self.checks = {name: found[name] for name in (*CHECKS, *found) if name in found}
        self.estimates = {row["method"]: row for row in fit["estimates"] if row["estimate"] is not None}
        self.lead: str | None = fit["lead"]["method"]
        self.shown: str = fit["shown"]
        self.weak = self.checks["instrument_strength"]["status"] != "pass"

    @property
    def concerns(self) -> list[Facts]:
        """The checks that did not pass and that bear on the leading estimate, failures first."""
        flagged = [check for check in self.checks.values() if check["status"] in ("fail", "warn")]
        return sorted((x for x in flagged if bears_on(x["check"], self.lead)), key=lambda check: check["status"])

    def answer(self) -> str:
        """With a weak instrument, the Anderson-Rubin set stands in for the usual interval."""
        if self.lead is None:
            return "None of the estimates can be trusted to answer the question."
        row = self.estimates[self.lead]
        size, limits = self.words.size(row)
        limits = f"weak instrument; 95% Anderson-Rubin set: {self._robust_set()}" if self.weak else f"95% CI {limits}"
        claim = self.words.filled(METHODS[self.lead].scale.claim, row["tau"], size=size)
        return f"Each extra {self.words.step} {claim} ({limits})."

    def qualifications(self) -> Iterator[str]:
        """The lines under the answer: a weak instrument first, then the size of the effect and why this method."""
        if self.weak:
            yield self._weak_instrument()
        elif self.lead is not None:
            yield self._size_of_effect(self.estimates[self.lead])
        yield self.fit["lead"]["reason"]
        if self.lead and (failed := [f"`{x['check']}`" for x in self.concerns if x["status"] == "fail"]):
            yield f"This estimate is in doubt, since it fails {listed(failed)}."
        yield from (check["caveat"] for check in self.checks.values() if check["caveat"])
        if self.lead != "ctsls" and "ctsls" in self.estimates:
            yield "For comparison, cTSLS gives a time ratio of {} (95% CI {}).".format(
                *self.words.size(self.estimates["ctsls"])
            )

    def _size_of_effect(self, row: Facts) -> str:
        scale, sd, unit = METHODS[row["method"]].scale, row["exposure_sd"], self.words.unit
        per_sd = f"Per SD ({number(sd)} {'units' if unit == 'unit' else unit})"
        if not scale.ratio:
            size = f"{per_sd} that is {number(row['estimate'] * sd)}"
        else:
            size = f"That is a change of {number(row['estimate'])} in {scale.quantity} ({interval(row)})"
            if unit != "SD":
                size += f". {per_sd} the {scale.ratio} is {ratio_with_interval(row, sd)}"
        null = " The interval includes a zero effect." if row["ci_low"] <= 0 <= row["ci_high"] else ""
        return f"{size}; {p_text(row['p_value'])}.{null}"

    def _pieces(self) -> list[tuple[float, float]]:
        """The shown method's Anderson-Rubin set. JSON holds an infinite limit as null."""
        pieces, far = self.fit["anderson_rubin"][self.shown], float("inf")
        return [(-far if low is None else low, far if high is None else high) for low, high in pieces]

    def _robust_set(self) -> str:
        texts = []
        for piece in self._pieces():
            low, high = (None if abs(x) == float("inf") else self.words.value(self.shown, x) for x in piece)
            if low is None:
                texts.append("every value" if high is None else f"up to {high}")
            else:
                texts.append(f"{low} and above" if high is None else f"{low} to {high}")
        return " or ".join(texts) or "empty"

    def _weak_instrument(self) -> str:
        f_statistic = min(self.strength[name] for name in ("effective_f", "f_statistic"))
        meaning = "It excludes a zero effect." if self._pieces() else "The instruments agree on no effect size."
        if any(low <= 0 <= high for low, high in self._pieces()):
            meaning = "It includes a zero effect."
        return (
            f"The instrument is weak (F = {f_statistic:.1f}), so the usual intervals, drawn in the plot, can mislead. "
            f"Quote the Anderson-Rubin set, which for {METHODS[self.shown].label} is {self._robust_set()}. {meaning}"
        )
