"""The sentences that answer the question, for the report and the library alike."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ctsls.catalogue.checks import CHECKS, bears_on
from ctsls.catalogue.methods import METHODS
from ctsls.diagnostics.grading import p_text
from ctsls.report.vocabulary import Vocabulary
from ctsls.report.wording import count, interval, listed, number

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

    @property
    def p_value(self) -> float | None:
        """Of the leading estimate. With a weak instrument it is that of the Anderson-Rubin test."""
        if self.lead is None:
            return None
        return (self._row("anderson_rubin", self.shown) if self.weak else self.estimates[self.lead])["p_value"]

    def answer(self) -> str:
        """With a weak instrument, the Anderson-Rubin set stands in for the usual interval."""
        if self.lead is None:
            return "None of the estimates can be trusted to answer the question."
        row = self.estimates[self.lead]
        size, limits = self.words.size(row)
        limits = f"95% CI {limits}"
        if self.weak:
            robust = f"95% Anderson-Rubin set: {self._robust_set(self.shown)}"
            limits = f"weak instrument; {robust if self.lead == self.shown else limits}"
        if self.fit["entry"] == "ignored":
            limits += "; delayed entry ignored"
        claim = self.words.filled(METHODS[self.lead].scale.claim, row["tau"], self.lead, size=size)
        faults = [fault for check in self._failed(self.lead) if (fault := _fault(check))]
        doubt = f"The estimate may be biased, because {listed(faults)}. " if faults else ""
        return f"{doubt}{self.words.subject} {claim} ({limits})."

    def qualifications(self) -> Iterator[str]:
        """The lines under the answer: a weak instrument first, then the size of the effect and why this method."""
        if self.weak:
            yield self._weak_instrument()
        elif self.lead is not None:
            yield self._size_of_effect(self.estimates[self.lead])
        yield self.fit["lead"]["reason"]
        if self.lead and self.lead == self.fit["primary"] and (failed := self._failed(self.lead)):
            yield f"This estimate is in doubt, since it fails {listed([f'`{check}`' for check in failed])}."
        yield from (check["caveat"] for check in self.checks.values() if check["caveat"])
        if self.lead and METHODS[self.lead].takes_competing:
            yield from self._three_risks()
        yield from self._design_notes()
        if self.lead and self.lead != "ctsls" and "ctsls" in self.estimates:
            clock = " on a clock restarted at entry" if self.words.late else ""
            size, doubt = (
                self.words.cell(self.estimates["ctsls"]),
                ", but fails a check" if self.own_faults("ctsls") else "",
            )
            yield f"For comparison, cTSLS gives a time ratio of {size}{clock}{doubt}."

    def comparisons(self) -> Iterator[dict[str, Any]]:
        """The leading estimate and the hazard ratio, each beside its observational twin."""
        for method in dict.fromkeys([self.lead, "cox"]) if self.lead else ():
            if method not in self.estimates:
                continue
            row, twin = self.estimates[method], self._row("observational", method)
            robust = self.weak and method in self.fit["anderson_rubin"]
            text = f"{self.words.size(row)[0]} ({self._robust_set(method)})" if robust else self.words.cell(row)
            yield {
                "method": method,
                "estimate": row,
                "twin": twin or dict.fromkeys(("estimate", "ci_low", "ci_high")),
                "text": text,
                "doubtful": bool(self.own_faults(method)),
                # With a weak instrument the test of the difference is as unreliable as the usual interval.
                "p_value": None if self.weak else self.fit["twin_p_values"].get(method),
            }

    def own_faults(self, method: str) -> list[str]:
        """The fit judges the two-stage methods, since a check may give each a verdict of its own."""
        return self.fit["faults"].get(method, [x for x in self._failed(method) if x in METHODS[method].relies_on])

    def _row(self, analysis: str, method: str, setting: str = "") -> Facts:
        """An empty mapping if there is none."""
        key = analysis, method, setting
        return next((x for x in self.fit["rows"] if (x["analysis"], x["method"], x["setting"]) == key), {})

    def _failed(self, method: str) -> list[str]:
        return [name for name, check in self.checks.items() if check["status"] == "fail" and bears_on(name, method)]

    def _size_of_effect(self, row: Facts) -> str:
        words, scale, sd = self.words, METHODS[row["method"]].scale, row["exposure_sd"]
        parts, scaled = [], words.scaled(row)
        if scale.ratio:
            parts.append(f"That is a change of {number(scaled['estimate'])} in {scale.quantity} ({interval(scaled)})")
        if not words.yes_no and words.unit != "SD":
            size = replace(words, per=sd).cell(row)
            claim = f"the {scale.ratio} is {size}" if scale.ratio else f"that is {size} {words.filled(scale.units)}"
            parts.append(f"Per SD ({number(sd)} {'units' if words.unit == 'unit' else words.unit}) {claim}".strip())
        null = " The interval includes a zero effect." if row["ci_low"] <= 0 <= row["ci_high"] else ""
        return f"{'. '.join(parts) or 'Against no effect'}; {p_text(row['p_value'])}.{null}"

    def _three_risks(self) -> Iterator[str]:
        rows = {setting: self._row("competing_risk", "risk", setting) for setting in self.fit["risks"]}
        names = {"event": self.words.event, "competing event": "the competing event", "either": "either"}
        effects = [f"{self.words.cell(row)} of {names[x]}" for x, row in rows.items() if row["estimate"] is not None]
        if effects:
            yield f"Extra cases per 1,000 people, {self.words.contrast}: {'; '.join(effects)}."

    def _design_notes(self) -> Iterator[str]:
        corrected = [x for x in (self.shown, *self.estimates) if METHODS[x].takes_entry]
        before = self._row("entry_ignored", corrected[0]) if corrected and self.words.late else {}
        if before.get("estimate") is not None:
            method, words = corrected[0], self.words
            what = f"{METHODS[method].label} estimate ({words.measure(method).lower()})"
            # Both take the digits that the corrected interval calls for.
            new, old = (
                words.size(self.estimates[method] | {"estimate": x["estimate"]})[0]
                for x in (self.estimates[method], before)
            )
            change = f"left the {what} at {new}" if old == new else f"moved the {what} from {old} to {new}"
            yield f"Correcting for delayed entry {change}."
        if others := dict.fromkeys(row["exposure"] for row in self.fit["by_exposure"]):
            yield f"This is a direct effect, with {listed([str(name) for name in others][1:])} held fixed."
        if weights := self.fit["weights"]:
            yield (
                f"With the sampling weights the effective sample size is {count(weights['effective_size'])}, and the "
                f"largest weight is {number(100 * weights['largest_share'])}% of the total."
            )

    def _pieces(self, method: str) -> list[tuple[float, float]]:
        """The Anderson-Rubin set. JSON holds an infinite limit as null."""
        pieces, far = self.fit["anderson_rubin"][method], float("inf")
        return [(-far if low is None else low, far if high is None else high) for low, high in pieces]

    def _robust_set(self, method: str) -> str:
        texts = []
        for piece in self._pieces(method):
            low, high = (None if abs(x) == float("inf") else self.words.value(method, x) for x in piece)
            if low is None:
                texts.append("every value" if high is None else f"up to {high}")
            else:
                texts.append(f"{low} and above" if high is None else f"{low} to {high}")
        return " or ".join(texts) or "empty"

    def _weak_instrument(self) -> str:
        stages = self.strength.get("conditional", {"": self.strength}).values()
        f_statistic = min(stage[name] for stage in stages for name in ("effective_f", "f_statistic"))
        meaning = (
            "It excludes a zero effect." if self._pieces(self.shown) else "The instruments agree on no effect size."
        )
        if any(low <= 0 <= high for low, high in self._pieces(self.shown)):
            meaning = "It includes a zero effect."
        name, label = "conditional F" if len(stages) > 1 else "F", METHODS[self.shown].label
        return (
            f"The instrument is weak ({name} = {f_statistic:.1f}), so the usual intervals, drawn in the plots, can "
            f"mislead. Quote the Anderson-Rubin set, which for {label} is {self._robust_set(self.shown)}. {meaning}"
        )


def _fault(check: str) -> str:
    return CHECKS[check].fault if check in CHECKS else ""
