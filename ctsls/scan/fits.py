"""The rows of one outcome: each method's estimate, or why there is none."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ctsls.catalogue.methods import METHODS, MIN_F, Options
from ctsls.common import limits
from ctsls.common.algebra import Array, Codes, weighted_sd
from ctsls.design.model_frame import WEIGHT
from ctsls.design.sample import Sample
from ctsls.diagnostics.cautions import FEW_EVENTS_PER_COEFFICIENT
from ctsls.diagnostics.strength import conditional_strengths
from ctsls.errors import InputError
from ctsls.estimators.fitting import estimate, with_horizon
from ctsls.estimators.stages import Estimate, Form
from ctsls.scan.cases import Cases, People
from ctsls.scan.quick_cox import Irregular, QuickCox
from ctsls.scan.shared_sample import SharedSample

log = logging.getLogger(__name__)
Row = dict[str, Any]

TWIN_BELOW = 0.05
_FEWEST_CARRYING = 10
_COX = "cox"
_FEW_CARRYING = "Few events fall among those who carry the instrument, so p may be much too small, and there is no q."
_FAULT = "The fit met a fault in ctsls, which its log describes. Please report it."


class Scanner:
    """With `per_sd`, effects are per SD of the exposure among each outcome's own people, as in its analysis."""

    def __init__(
        self,
        people: People,
        methods: list[str],
        min_events: int,
        options: Options,
        per_sd: bool = False,
        min_f: float = MIN_F,
    ) -> None:
        self.people, self.methods, self.options, self.per_sd = people, methods, options, per_sd
        self.min_events = max(min_events, limits.FEWEST_EVENTS)
        self.min_f = min_f
        self._shared: dict[str | None, SharedSample] = {}
        self._strengths: dict[str, float] = {}

    def rows(self, rows: Codes, times: Array, problem: str = "") -> Iterator[Row]:
        """From an outcome's onsets. Counts are not yet masked."""
        cases = self.people.cases(rows, times)
        counts = {
            "n": self.people.sizes[cases.sex] - len(cases.dropped),
            "events": len(cases.incident),
            "prevalent": len(cases.prevalent),
            "undated": len(cases.undated),
            "sex": cases.sex,
        }
        if not problem and len(cases.incident) < self.min_events:
            problem = f"Too few events: `min_events` asks for {self.min_events:,}."
        sample = cache(partial(self.people.sample, cases))
        for method in self.methods:
            yield {"method": method} | counts | ({"note": problem} if problem else self._guarded(cases, sample, method))

    def _guarded(self, cases: Cases, sample: Callable[[], Sample], method: str) -> Row:
        """One outcome's failure never stops the rest."""
        try:
            with np.errstate(all="ignore"):
                return self._fitted(cases, sample, method)
        except InputError as error:
            return {"note": f"The fit failed. {error}"}
        except Exception:
            log.warning("A fit by %s met a fault.", method, exc_info=True)
            return {"note": _FAULT}

    def _fitted(self, cases: Cases, sample: Callable[[], Sample], method: str) -> Row:
        options, events = self.options, len(cases.incident)
        if METHODS[method].scale.horizon:
            options, outcome = with_horizon(options, sample()), sample().restarted.outcome
            if (events := int(np.sum(outcome.time[outcome.event] <= (options.tau or np.inf)))) < self.min_events:
                return {"note": f"Too few events by the horizon `tau`: `min_events` asks for {self.min_events:,}."}

        def fit(form: Form) -> Estimate:
            found = (self._quick(cases, form) if method == _COX else None) or estimate(sample(), method, options, form)
            if not (found.converged or METHODS[method].reweighted):
                raise InputError("Its search did not converge. It needs more events or fewer covariates.")
            if not (np.isfinite(found.effect.estimate) and 0 < found.effect.se < np.inf):
                raise InputError("It has no standard error. It needs more events or fewer covariates.")
            return found

        main, unit = fit("two_stage"), self._unit(cases)
        row: Row = {key: getattr(main.effect, key) * unit for key in ("estimate", "se", "ci_low", "ci_high")}
        row |= {"p_value": main.effect.p_value, "tau": options.tau if METHODS[method].scale.horizon else None}
        row["untested"] = bool(main.form == "two_stage" and events * self._carrying < _FEWEST_CARRYING)
        notes = [*_cautions(main, events), *([_FEW_CARRYING] if row["untested"] else [])]
        if main.form == "two_stage" and cases.sex is not None and self._strength_in(cases.sex) < self.min_f:
            notes.append("The instrument is weak in this sex, so the estimate and its interval can mislead.")
        if main.effect.p_value < TWIN_BELOW:
            try:
                twin = (fit("observational") if METHODS[method].instrumented else main).effect
                row |= {"observational": twin.estimate * unit, "observational_se": twin.se * unit}
            except InputError as error:
                notes.append(f"The observational fit failed. {error}")
        return row | {"note": " ".join(notes)}

    def _quick(self, cases: Cases, form: Form) -> Estimate | None:
        """None for an irregular fit, which the core's own search then settles or refuses."""
        shared = self._shared_by(cases.sex)
        with suppress(Irregular, np.linalg.LinAlgError):
            if drawn := shared.of(cases):
                sample, sets = drawn
                return Estimate(sample, QuickCox(sets, sample, shared), form)
        return None

    def _shared_by(self, sex: str | None) -> SharedSample:
        if sex not in self._shared:
            self._shared[sex] = SharedSample(self.people, None if sex is None else self.people.sexes[sex])
        return self._shared[sex]

    def _strength_in(self, sex: str) -> float:
        if sex not in self._strengths:
            self._strengths[sex] = min(x.lowest for x in conditional_strengths(self._shared_by(sex).design).values())
        return self._strengths[sex]

    @cached_property
    def _carrying(self) -> float:
        """The share of people who, in effect, carry the instrument's variation: a third if it is normal."""
        design = self._shared_by(None).design
        shares = design.weights * design.first_stage.instrument_index() ** 2
        return float(shares.mean() ** 2 / np.mean(shares**2))

    def _unit(self, cases: Cases) -> float:
        if not self.per_sd:
            return 1.0
        frame, kept = self.people.frame, self.people.analysed(cases)
        weights = frame.others[WEIGHT][kept] if WEIGHT in frame.others else None
        return weighted_sd(frame.columns[frame.terms.exposure][kept], weights)


def _cautions(fit: Estimate, events: int) -> Iterator[str]:
    if not fit.converged:
        yield "Its weights had not settled, which costs only precision."
    if events < FEW_EVENTS_PER_COEFFICIENT * (1 + len(fit.sample.design.covariate_names)):
        yield f"Under {FEW_EVENTS_PER_COEFFICIENT} events per coefficient."
