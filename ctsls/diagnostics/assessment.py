"""One analysis: its fits, its checks and its lead, each worked out once, when first asked for."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, TypeVar

from ctsls.catalogue.checks import CHECKS, Step
from ctsls.catalogue.methods import METHODS, MIN_F, Options
from ctsls.common.findings import Check, blurred
from ctsls.design.intake import Intake
from ctsls.design.model_frame import ModelFrame
from ctsls.design.sample import Sample
from ctsls.diagnostics.lead import Lead, choose_lead
from ctsls.errors import InputError
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.fitting import Fit, fit_method, with_horizon
from ctsls.estimators.stages import Estimate

Found = TypeVar("Found")
_FROM_ENTRY = "It counts from entry here, and from the origin only under `delayed_entry: ignore`."


@dataclass
class Assessment:
    """`requested` names methods that are not always fitted. The covariate step's checks need the `intake`.

    `uncorrected` is the frame that ignores delayed entry, where `frame` corrects for it.
    """

    frame: ModelFrame
    options: Options = field(default_factory=Options)
    primary: str | None = None
    requested: Sequence[str] = ()
    min_f: float = MIN_F
    intake: Intake | None = None
    uncorrected: ModelFrame | None = None
    failed: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    _found: dict[Callable, Any] = field(default_factory=dict)

    @cached_property
    def sample(self) -> Sample:
        return self.frame.sample()

    @cached_property
    def hidden(self) -> list[str]:
        """The terms of the second stage that describe fewer people than `min_count`."""
        return self.frame.hidden(self.sample, self.sample.design.controls)

    @cached_property
    def resolved(self) -> Options:
        """The options, with the horizon filled in."""
        return with_horizon(self.options, self.sample)

    @property
    def methods(self) -> list[str]:
        asked = (self.primary, *self.requested)
        kinds = ("always", "with_competing") if self.frame.terms.competing else ("always",)
        return [name for name, method in METHODS.items() if method.fitted in kinds or name in asked]

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """A method that cannot be fitted goes in `failed`, unless none can, or the cause is the user's horizon."""
        fits = {}
        self.sample.design.identified_stages()
        for name in self.methods:
            start = time.process_time()
            try:
                fits[name] = fit_method(self.sample, name, self.resolved)
                _ = fits[name].covariance
            except InputError as error:
                own_horizon = METHODS[name].scale.horizon and self.options.tau
                if own_horizon and self.sample.outcome.entry is None:
                    raise
                self.failed[name] = f"{error} {_FROM_ENTRY}" if own_horizon else str(error)
            self.seconds[name] = time.process_time() - start
        if not self.two_stage(fits):
            raise InputError(next(iter(self.failed.values())))
        return fits

    def two_stage(self, fits: dict[str, Fit] | None = None) -> dict[str, Estimate]:
        fits = self.fits if fits is None else fits
        return {name: fit for name, fit in fits.items() if METHODS[name].two_stage and isinstance(fit, Estimate)}

    @cached_property
    def tests(self) -> dict[str, AndersonRubin]:
        return {name: AndersonRubin(estimate) for name, estimate in self.two_stage().items()}

    @cached_property
    def lead(self) -> Lead:
        terms, unusable = self.frame.terms, {}
        for name, fit in self.fits.items():
            if not (fit.converged or METHODS[name].reweighted):
                unusable[name] = f"{METHODS[name].label} did not converge"
            elif isinstance(fit, Estimate) and (fault := fit.regression.fault_in(fit.effect)):
                unusable[name] = fault
        for name, why in self.failed.items():
            unusable[name] = f"{METHODS[name].label} could not be fitted" + (
                f". {why[:-1]}" if name == self.primary else ""
            )
        return choose_lead(self.status, unusable, self.primary, terms.entry, terms.competing)

    @property
    def shown(self) -> str:
        """The method that figures and tests follow: the lead if it is a two-stage one, or else the first that is."""
        return str(self.lead.method) if self.lead.method in self.two_stage() else next(iter(self.two_stage()))

    def once(self, work: Callable[["Assessment"], Found]) -> Found:
        if work not in self._found:
            self._found[work] = work(self)
        return self._found[work]

    def checks(self, step: Step | None = None) -> list[Check]:
        """Those of one step, or all. A check gives None where another step takes its place."""
        found = (self._run(name) for name, rule in CHECKS.items() if step in (None, rule.step))
        chosen = (x.instead.get(str(self.lead.method), x) if x.instead else x for x in found if x)
        return [self._blurred(check) for check in chosen]

    def _blurred(self, check: Check) -> Check:
        """A p-value or a share may be made from counts alone."""
        if not check.value or check.value >= 1:
            return check
        return replace(check, value=blurred(check.value, self.frame.terms.min_count, digits=2))

    def _run(self, name: str) -> Check | None:
        return self.once(resolve_name(CHECKS[name].function))

    def status(self, name: str, method: str) -> str:
        return check.instead.get(method, check).status if (check := self._run(name)) else "not_applicable"
