"""How far back a chart goes. A long series opens on its recent months."""

from dataclasses import dataclass
from datetime import date

from components.blocks import Action
from engine.core.arrays import DAY, as_date
from engine.core.errors import InputError
from engine.core.estimate import Estimate
from engine.estimators.bayes.spans import recent_months
from engine.estimators.machinery.registry import method_named
from engine.study.study import Study
from pages.machinery.visit import PageVisit

_LABELS = {"recent": "Recent", "year": "A year", "all": "Everything"}
#: A series this short is shown whole.
_SHORT_DAYS = 200


@dataclass(frozen=True)
class Span:
    #: None is the series' first day.
    since: date | None
    is_recent: bool = False
    actions: tuple[Action, ...] = ()

    @classmethod
    def of(cls, visit: PageVisit) -> "Span":
        study, chosen = visit.study, visit.parameters.get("span") or "recent"
        if chosen not in _LABELS:
            raise InputError(f"The period shown must be one of {', '.join(_LABELS)}.", "span")
        counts = study.counts()
        if visit.settings.scope.since or counts.days <= _SHORT_DAYS:
            return cls(visit.settings.scope.since)
        firsts = {"recent": recent_months(counts, study.interval), "year": counts.last_day - 364 * DAY}
        if firsts["recent"] == counts.first_day:
            return cls(None)
        if not counts.first_day < firsts["year"] < firsts["recent"]:
            del firsts["year"]
        chosen = chosen if chosen in firsts else "all"
        actions = tuple(
            Action(_LABELS[name], {"span": None if name == "recent" else name}, pressed=name == chosen)
            for name in (*firsts, "all")
        )
        return cls(as_date(firsts[chosen]) if chosen in firsts else None, chosen == "recent", actions)

    def estimate(self, study: Study, method: str, region: str | None = None) -> Estimate:
        """Only the days that are shown, which for the recent months is much less work."""
        # A method with no quicker way is asked for the whole, which the downloads then find in the cache.
        estimate = study.estimate(method, region, self.is_recent and method_named(method).recent is not None)
        if self.since is None or estimate.dates[estimate.latest] < self.since:
            return estimate
        return estimate.since(self.since)
