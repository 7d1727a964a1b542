"""Everything that a scan found, and the sentences that say so. It is all aggregate, and masked."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ctsls.catalogue.methods import METHODS
from ctsls.common import layout
from ctsls.common.files import read_json
from ctsls.config.load import Config
from ctsls.config.scan import FOR_HITS_ALONE, MIN_EVENTS
from ctsls.report.data import genetic_biases
from ctsls.report.vocabulary import Vocabulary
from ctsls.report.wording import count, listed
from ctsls.scan.table import FALSE_DISCOVERY_RATE, Row, hits

_HITS_NAMED = 5


class ScanReportData:
    """`records` has the count of coded `records`, those `untaken` by any outcome, and their `share`."""

    def __init__(self, folder: Path, config: Config, rows: list[Row], records: dict[str, Any]) -> None:
        ((self.name, self.scan),) = config.scans.items()
        self.synthetic, self.rows, self.records, self.hits = config.synthetic_biobank, rows, records, hits(rows)
        self.hits_path = Path(config.output_dir, self.name, layout.HITS_CONFIG).as_posix()
        self.design, self.first_stage = (read_json(folder / layout.findings(x)) for x in ("design", "first_stage"))
        self.checks = self.first_stage["checks"]
        self.concerns = sorted((x for x in self.checks if x["status"] in ("fail", "warn")), key=lambda x: x["status"])
        self.weak = any(check["check"] == "instrument_strength" for check in self.concerns)
        self.people = self.design["attrition"][-1]["remaining"]
        self.outcomes = len(rows) // len(self.scan.methods)
        self.words = self._words()
        self.title = self.scan.title or f"Effects of {self.words.exposure} on {_counted(self.outcomes, 'outcome')}"

    def _words(self) -> Vocabulary:
        scan, steps = self.scan, self.scan.transforms.get(self.scan.exposure, [])
        exposure = scan.labels.get(scan.exposure, scan.exposure)
        unit = scan.exposure_unit or self.design["units"].get(scan.exposure, "unit")
        for step in steps:
            exposure, unit = (f"log({exposure})", "unit") if step == "log" else (f"{exposure}/SD", "SD")
        is_late, is_age = self.design["entry"] == "corrected", scan.outcome.counts_age
        time_unit, yes_no = self.design["time_unit"], self.design["yes_no"]
        return Vocabulary(exposure, "the outcome", time_unit, unit, scan.per, yes_no, is_age, is_late)

    def fitted(self, method: str) -> list[Row]:
        return [row for row in self.rows if row["method"] == method and row["p_value"] is not None]

    def hits_of(self, method: str) -> list[Row]:
        return [row for row in self.hits if row["method"] == method]

    def inflation(self, method: str) -> float:
        """The median χ² statistic, over that expected with no effects."""
        median = np.median([row["p_value"] for row in self.fitted(method)])
        return float(special.chdtri(1, median) / special.chdtri(1, 0.5))

    def answer(self) -> str:
        """By the first method."""
        method = self.scan.methods[0]
        fitted, found = self.fitted(method), self.hits_of(method)
        if not fitted:
            return (
                f"None of the {_counted(self.outcomes, 'outcome')} could be fitted: each row's note says why. An "
                f"outcome needs {self.scan.min_events:,} events, which `min_events` sets."
            )
        link = f"the instrument for {self.words.exposure}" if METHODS[method].instrumented else self.words.exposure
        text = (
            f"Of {_counted(len(fitted), 'outcome')} fitted, {len(found) or 'none'} {'are' if len(found) > 1 else 'is'} "
            f"associated with {link} at a false discovery rate of {FALSE_DISCOVERY_RATE:.0%} ({METHODS[method].label})"
        )
        text += f": {listed(list(map(name_of, found)), _HITS_NAMED)}." if found else "."
        if untested := sum(row["q_value"] is None for row in fitted):
            text = f"Too few carriers of the instrument have events to test {_counted(untested, 'outcome')}. {text}"
        return f"The instrument is weak, so no row can be trusted. {text}" if self.weak else text

    def coverage(self) -> str:
        records, untaken, share = (self.records[key] for key in ("records", "untaken", "share"))
        if records == 0:
            return ""
        if untaken == 0:
            return f"Each of the {count(records)} coded records went to an outcome."
        percent = "" if share is None else f" ({share:.1%})"
        return f"Of {count(records)} coded records, {count(untaken)}{percent} went to no outcome."

    def cautions(self) -> Iterator[str]:
        scan = self.scan
        if scan.min_events < MIN_EVENTS:
            yield f"`min_events` is under {MIN_EVENTS}. With so few events, small p-values come too easily."
        for method in (METHODS[name] for name in scan.methods):
            if "follow_up" in method.relies_on:
                yield f"{method.label} is shrunk toward zero unless nearly everyone has the event, which is rare."
            if not method.instrumented:
                yield f"{method.label} uses no instrument, so it shows only associations."
            if self.words.late and not method.takes_entry:
                yield f"{method.label} runs on a clock restarted at entry."
            if method.scale.horizon and scan.tau is None:
                yield f"{method.label} has a horizon for each outcome, under `tau` in scan.tsv. `tau` sets one for all."
        if asked := [f"`{key}`" for key in FOR_HITS_ALONE if getattr(scan, key)]:
            yield f"These keys add no rows to a scan, and go into the full analyses of its hits: {listed(asked)}."
        yield from self.design["notes"]
        yield from self.first_stage["notes"]
        yield from genetic_biases(scan)

    def index_entry(self) -> dict[str, Any]:
        method = self.scan.methods[0]
        return {
            "title": self.title,
            "synthetic": self.synthetic is not None,
            "answer": self.answer(),
            "lead": None,
            "sample": {"n": self.people, "events": None},
            "weak": self.weak,
            "concerns": self.concerns,
            "scan": {"outcomes": self.outcomes, "fitted": len(self.fitted(method)), "hits": len(self.hits_of(method))}
            | self.records,
        }


def name_of(row: Row) -> str:
    return f"{row['label']} ({row['outcome']})" if row["label"] else row["outcome"]


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
