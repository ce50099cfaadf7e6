"""Settings with their data in hand. Pages, commands and Python calls all compute through it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.core.incidence import Dataset, Incidence
from engine.core.lazy import cached_property
from engine.core.marks import marks_of
from engine.core.signals import CASES, SIGNALS
from engine.core.work import AT_ONCE, Work
from engine.estimators.machinery.registry import method_named
from engine.intervals.builtin import BUILTINS, FALLBACK, named_interval
from engine.intervals.diseases import Disease, named_disease, of_interval
from engine.intervals.serial_interval import SerialInterval
from engine.intervals.uncertainty import with_uncertainty
from engine.observation.delay import Delays
from engine.observation.preparation import Preparation, filtered, prepare
from engine.projection.latest_fit import LatestFit
from engine.regions.hierarchy import HierarchicalOptions
from engine.regions.pooling import Pool
from engine.regions.total import ALL_REGIONS
from engine.study.all_regions import (
    has_series,
    is_sum,
    region_name,
    sum_of_reporting,
    total_region,
    whole_series,
)
from engine.study.answer import one_reading, with_both_readings
from engine.study.pooling import NO_OTHERS, NOT_POOLED, POOLED_METHOD, Borrowing, learn_pool, pool_of
from engine.study.settings import StudySettings

_CARRY_UNCERTAINTY = ("bayes", "cori")


@dataclass(frozen=True, eq=False)
class Study:
    """Forecasts, scenarios and the overview of regions are functions of a study, in the modules beside it."""

    settings: StudySettings
    #: With the chosen signal as its regions.
    dataset: Dataset
    interval: SerialInterval
    work: Work = AT_ONCE
    #: The delays that were given as files, by their parameter.
    delay_files: Mapping[str, Floats] = field(default_factory=dict)
    #: Date R by infection even where nothing was said of the delay.
    by_infection: bool = False

    @cached_property
    def region(self) -> str:
        return chosen_region(self.dataset, self.settings.scope.region, self.settings.scope.total)

    @cached_property
    def disease(self) -> Disease | None:
        """The chosen one, or else that of a published interval."""
        scope = self.settings.scope
        return (
            named_disease(scope.disease) if scope.disease else of_interval(scope.si or self.dataset.interval)
        )

    @cached_property
    def preparation(self) -> Preparation:
        settings = self.settings
        is_wanted = (
            self.by_infection or bool(settings.scope.disease) or settings.scope.of not in (None, CASES)
        )
        delays = Delays(settings.observing, self.delay_files, self.disease if is_wanted else None, is_wanted)
        return Preparation(settings.filters, settings.late, delays, self.interval)

    @cached_property
    def _raws(self) -> dict[str, Incidence]:
        return {}

    @cached_property
    def _prepared(self) -> dict[str, Incidence]:
        return {}

    def scoped(self, **scope: Any) -> Self:
        """The same study with these parts of its scope replaced. `of` turns to another signal."""
        settings = replace(self.settings, scope=replace(self.settings.scope, **scope))
        if scope.get("of") not in (None, self.dataset.signal):
            # What the user said of one signal's delays does not hold for another's.
            observing = replace(settings.observing, delay=None, onset_delay=None, adjust_for_tests=False)
            settings = replace(settings, observing=observing, late=replace(settings.late, report_delay=None))
        return replace(self, settings=settings, dataset=self.dataset.of(scope.get("of")))

    def raw(self, region: str | None = None) -> Incidence:
        """The reports as they were read, as they stood on the as-of date, up to the last day."""
        name = region or self.region
        if name not in self._raws:
            is_total = is_sum(self.dataset, name)
            self._raws[name] = self._total() if is_total else self._in_scope(self.dataset.region(name))
        return self._raws[name]

    def _in_scope(self, incidence: Incidence) -> Incidence:
        scope = self.settings.scope
        incidence = self._with_tests(incidence)
        if marks := marks_of(self.settings.marks, incidence.region, incidence.signal):
            incidence = incidence.observed(marks=marks)
        if scope.as_of:
            incidence = incidence.known_on(scope.as_of)
        return incidence.until(scope.until) if scope.until else incidence

    def _total(self) -> Incidence:
        raws, failures = self.every_raw()
        if not raws:
            raise next(iter(failures.values()))
        total = self._with_tests(self.work.remember(sum_of_reporting, raws, self.preparation))
        own = marks_of(self.settings.marks, ALL_REGIONS, total.signal)
        of_parts = [each for each in total.observation.marks if each not in self.settings.marks]
        return total.observed(marks=marks_of([*of_parts, *own], ALL_REGIONS, total.signal))

    def _with_tests(self, incidence: Incidence) -> Incidence:
        if incidence.signal != CASES or not self.has("tests", incidence.region):
            return incidence
        tests = whole_series(self.dataset.of("tests"), incidence.region)
        return incidence.observed(tests=tests.per_day(), tests_from=tests.first_day)

    def has(self, signal: str, region: str | None = None) -> bool:
        """Whether the data have this `signal` for the `region`, which is by default the chosen one."""
        return has_series(self.dataset, signal, region or self.region)

    def counts(self, region: str | None = None) -> Incidence:
        """The series that the Bayesian model and every projection take."""
        name = region or self.region
        if name not in self._prepared:
            self._prepared[name] = prepare(self.raw(name), self.preparation)
        return self._prepared[name]

    def filtered(self, region: str | None = None) -> Incidence:
        """`counts` with the filters that remove noise, as the other methods take them."""
        return filtered(self.counts(region), self.settings.filters)

    def if_real(self, region: str | None = None) -> Self | None:
        """The other reading of a region whose newest data are suspect: the study that takes them as real."""
        counts = self.counts(region)
        if (suspect := counts.observation.suspect) is None:
            return None
        mark = suspect.real_mark(counts.region, counts.signal)
        return replace(self, settings=replace(self.settings, marks=(*self.settings.marks, mark)))

    def every_raw(
        self, names: Iterable[str] | None = None
    ) -> tuple[dict[str, Incidence], dict[str, InputError]]:
        """The `raw` reports of these regions or of all, the largest first, and why any has none."""
        raws, failures = _by_region(self.raw, self.dataset.regions if names is None else names)
        return dict(sorted(raws.items(), key=lambda item: -np.nansum(item[1].cases[-14:]))), failures

    def every_region(
        self, names: Iterable[str] | None = None
    ) -> tuple[dict[str, Incidence], dict[str, InputError]]:
        """The `counts` of these regions or of all, and why any has none."""
        return _by_region(self.counts, names or self.dataset.regions)

    def hierarchy_inputs(self) -> tuple[dict[str, Incidence], SerialInterval, HierarchicalOptions]:
        counts, failures = _by_region(self.filtered, self.dataset.regions)
        if not counts:
            raise next(iter(failures.values()))
        options = HierarchicalOptions.from_text(self.settings.method_options, "hierarchical.")
        return counts, self.interval, options

    def estimate(self, method: str, region: str | None = None, recent: bool = False) -> Estimate:
        name = region_name(self.dataset, region) if region else self.region
        if isinstance(result := self.estimates(method, [name], recent)[name], InputError):
            raise result
        return result

    def estimates(
        self, method: str, regions: Sequence[str], recent: bool = False
    ) -> dict[str, Estimate | InputError]:
        """Each region's estimate, or the reason why it has none. A `recent` one may lack earlier months."""
        if not SIGNALS[self.dataset.signal].follows_infections:
            raise InputError("The number of tests does not follow infections, so it gives no R.", "of")
        if method_named(method).estimate_together:
            results = self._joint_estimates(method, regions)
        else:
            results = self._separate_estimates(method, regions, recent)
        if self.settings.pool:
            results = self._pooled(method, results)
        return {name: self._finished(results[name]) for name in regions}

    def _joint_estimates(self, method: str, regions: Sequence[str]) -> dict[str, Estimate | InputError]:
        """A joint method learns from every region, whichever are wanted."""
        options, together = self.settings.options(method), method_named(method).estimate_together
        assert together is not None
        counts, failures = _by_region(self.filtered, [*self.dataset.regions, *regions])
        results = dict(self.work.remember(together, counts, self.interval, options)) if counts else {}
        for name, each in results.items():
            if isinstance(each, Estimate):
                results[name] = each.mindful_of(counts[name].observation)
        return results | failures

    def _separate_estimates(
        self, method: str, regions: Sequence[str], recent: bool
    ) -> dict[str, Estimate | InputError]:
        options = self.settings.options(method)
        counts, failures = self.every_region(regions)
        calls = [
            (method, each, self.raw(name).last_day, self.preparation, options, recent)
            for name, each in counts.items()
        ]
        results = dict(zip(counts, self.work.each(one_reading, calls), strict=True))
        for name, each in results.items():
            if isinstance(each, Estimate):
                results[name] = self._with_both_readings(each, name)
        return results | failures

    def _with_both_readings(self, estimate: Estimate, region: str | None) -> Estimate:
        suspect, options = self.counts(region).observation.suspect, self.settings.options(estimate.method)
        return with_both_readings(estimate, self.raw(region), suspect, self.preparation, options, self.work)

    def latest_fit(self, region: str | None = None, seed: int = 0) -> LatestFit:
        """It runs on over any dropped days, so that whatever is projected starts after the data."""
        counts = self.counts(region).unknown_until(self.raw(region).last_day)
        fit = self.work.remember(LatestFit.of, counts, self.interval, seed)
        if self.pools(POOLED_METHOD):
            return self.borrowing().latest_fit(fit, self.raw(region))
        return replace(fit, estimate=self._with_both_readings(fit.estimate, region))

    def can_pool(self, method: str) -> bool:
        return method == POOLED_METHOD and len(self.dataset.regions) > 1

    def pools(self, method: str) -> bool:
        """Whether that method's R borrows from the other regions."""
        return self.settings.pool and self.can_pool(method)

    def borrowing(self, known: Mapping[str, Estimate | InputError] | None = None) -> Borrowing:
        """`known` are regions' own estimates. If all are there, none is fitted again."""
        raws = self.every_raw()[0] if known and len(known) > 1 else {}
        pool = pool_of(raws, known) if known and raws and raws.keys() <= known.keys() else self._pool
        return Borrowing(pool, self.preparation, self.settings.options(POOLED_METHOD), self.work)

    @cached_property
    def _pool(self) -> Pool:
        options = self.settings.options(POOLED_METHOD)
        return self.work.job(learn_pool, self.every_raw()[0], self.preparation, options)

    def _pooled(
        self, method: str, results: dict[str, Estimate | InputError]
    ) -> dict[str, Estimate | InputError]:
        own = {name: each for name, each in results.items() if isinstance(each, Estimate)}
        if not own or not self.pools(method):
            note = NO_OTHERS if method == POOLED_METHOD else NOT_POOLED
            return results | {name: replace(each, notes=(*each.notes, note)) for name, each in own.items()}
        borrowing = self.borrowing(results)
        return results | {
            name: borrowing.estimate(each, self.raw(name), self.counts(name).observation.suspect)
            for name, each in own.items()
        }

    def _finished(self, estimate: Estimate | InputError) -> Estimate | InputError:
        """Add what the method could not know, and cut to the first day."""
        if isinstance(estimate, InputError):
            return estimate
        if self.interval.draws is not None and estimate.method not in _CARRY_UNCERTAINTY:
            note = (
                f"Only {' and '.join(_CARRY_UNCERTAINTY)} carry the interval's uncertainty into their bands."
            )
            estimate = replace(estimate, notes=(*estimate.notes, note))
        try:
            return estimate.since(self.settings.scope.since) if self.settings.scope.since else estimate
        except InputError as error:
            return error


def _by_region(
    series_of: Callable[[str], Incidence], names: Iterable[str]
) -> tuple[dict[str, Incidence], dict[str, InputError]]:
    """Each region's series, and why any has none."""
    found, failures = {}, {}
    for name in names:
        try:
            found[name] = series_of(name)
        except InputError as error:
            failures[name] = error
    return found, failures


ASSUMED_INTERVAL = (
    f"No serial interval was chosen, so a COVID-19 one is used ({BUILTINS[FALLBACK].source}). "
    "For another disease, choose it or its interval."
)


def chosen_interval(
    settings: StudySettings, of_the_data: str | None, from_file: SerialInterval | None
) -> SerialInterval:
    """The user's file or named interval, else that of the data's disease, else a COVID-19 one with a note."""
    scope = settings.scope
    # An interval that was measured on the data's own outbreak is better than the disease's usual one.
    keeps_its_own = not scope.disease or named_disease(scope.disease) is of_interval(of_the_data)
    name = scope.si or (of_the_data if keeps_its_own else scope.disease)
    interval = from_file or named_interval(name or FALLBACK)
    if name is None and from_file is None:
        interval = replace(interval, notes=(ASSUMED_INTERVAL,))
    return with_uncertainty(interval, settings.uncertainty)


def chosen_region(dataset: Dataset, name: str | None, total: bool = False) -> str:
    """The `dataset`'s region of that `name`, else its busiest.

    If the `total` is wanted, it is that instead of the busiest, or the largest where there is none.
    """
    if name:
        return region_name(dataset, name)
    regions = dataset.regions
    if not total:
        return busiest_region(dataset, regions)
    return total_region(dataset) or max(regions, key=lambda each: np.nansum(regions[each].cases))


def busiest_region(dataset: Dataset, names: Iterable[str]) -> str:
    """The one with the most cases in its last 14 reports."""
    return max(names, key=lambda each: np.nansum(whole_series(dataset, each).cases[-14:]))
