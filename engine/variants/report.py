"""From the shares to R for each variant, and to forecasts with and without them (Boomer et al.
2021, §4, §5.4).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.arrays import DAY, Floats, as_date, day_range
from engine.core.estimate import Z95, Estimate
from engine.core.renewal import infectiousness, poisson_cases, project
from engine.forecasting.result import Forecast, quantiles_of, week_totals
from engine.intervals.serial_interval import SerialInterval
from engine.projection.latest_fit import LatestFit
from engine.results.verdict import trend
from engine.variants.advantage import Shares, fit_shares
from engine.variants.counts import VariantCounts

_STALE_DAYS = 28
_BAND = (0.5, 0.025, 0.975)


@dataclass(frozen=True, eq=False)
class VariantReport:
    counts: VariantCounts
    fit: Shares
    #: Each is (3, days, variants): the estimate, then its 95% band. `r` is on the days of `overall`.
    shares: Floats
    #: The rest need total cases.
    overall: Estimate | None = None
    r: Floats | None = None
    by_variant: Forecast | None = None
    ignoring: Forecast | None = None

    def table(self) -> pd.DataFrame:
        advantage, lower, upper = self.fit.advantage.T
        return pd.DataFrame(
            {"variant": self.fit.names, "advantage": advantage, "lower": lower, "upper": upper}
        )

    def passes_half(self, variant: int) -> list[np.datetime64 | None]:
        """When its share rises past a half: likeliest, earliest and latest.

        None where that is not in sight.
        """
        above = self.shares[[0, 2, 1], :, variant] > 0.5
        return [self.fit.dates[np.argmax(row)] if row.any() and not above[0, 0] else None for row in above]

    @property
    def latest_r(self) -> Floats | None:
        """(3, variants), on the day that the answer quotes for the total."""
        return None if self.overall is None or self.r is None else self.r[:, self.overall.latest]

    @property
    def hidden_growth(self) -> list[str]:
        """The variants that are surely growing while the total probably falls."""
        if self.overall is None or self.latest_r is None or trend(self.overall)[1] != -1:
            return []
        return [name for name, lower in zip(self.fit.names, self.latest_r[1], strict=True) if lower > 1]


def analyse_variants(
    counts: VariantCounts, interval: SerialInterval, reference: str | None = None, days: int = 42
) -> VariantReport:
    """Each variant's advantage, from its typed `counts` and the serial `interval`.

    Advantages are over the variant named as `reference`. With total cases, the report also has R by variant
    and forecasts for that many `days`.
    """
    rng, lags = np.random.default_rng(1), interval.positive().trimmed().lags
    counts = _without_stale_totals(counts)
    latest_fit = counts.total and LatestFit.of(counts.total, interval, paths=1000).with_history()
    level = None
    if latest_fit:
        assert latest_fit.estimate.fitted is not None and latest_fit.estimate.growth_rate is not None
        level = latest_fit.estimate.dates, latest_fit.estimate.fitted, latest_fit.estimate.growth_rate
    fit = fit_shares(counts, lags, reference, level, rng)
    shares = np.quantile(fit.share_draws, _BAND, axis=0).astype(float)
    if not latest_fit:
        return VariantReport(counts, fit, shares)
    by_variant, ignoring = _forecasts(latest_fit, fit, days, rng)
    return VariantReport(
        counts=counts,
        fit=fit,
        shares=shares,
        overall=latest_fit.estimate,
        r=_r_by_variant(latest_fit, fit, shares[0]),
        by_variant=by_variant,
        ignoring=ignoring,
    )


def _without_stale_totals(counts: VariantCounts) -> VariantCounts:
    """Long after the last typed case, the shares are guesswork, and so would R by variant be."""
    typed = counts.ends[counts.typed.sum(axis=1) > 0]
    if not typed.size or counts.ends[-1] <= typed[-1] + _STALE_DAYS * DAY:
        return counts
    note = f"No case was typed after {typed[-1]}, so the analysis ends {_STALE_DAYS} days later."
    return replace(counts.between(None, as_date(typed[-1] + _STALE_DAYS * DAY)), notes=(*counts.notes, note))


def _share_days(latest_fit: LatestFit, fit: Shares, days: int) -> np.ndarray:
    """Where the last `days` days of the totals lie among the shares' dates."""
    last = int((latest_fit.start.last_day - fit.dates[0]) // DAY)
    return np.clip(np.arange(last - days + 1, last + 1), 0, len(fit.dates) - 1)


def _r_by_variant(latest_fit: LatestFit, fit: Shares, shares: Floats) -> Floats:
    """R·aᵥ/ā, where ā is the mean advantage of those who are infectious."""
    overall, lags = latest_fit.estimate, latest_fit.start.lags
    assert overall.fitted is not None
    cases = overall.fitted[:, None] * shares[_share_days(latest_fit, fit, len(overall.r))]
    padded = np.pad(cases, ((len(lags), 0), (0, 0)), mode="edge")
    mix = np.column_stack([infectiousness(each, lags)[len(lags) :] for each in padded.T])
    mix /= mix.sum(axis=1, keepdims=True)
    relative = np.log(fit.advantage_draws[:200, None] / (fit.advantage_draws[:200] @ mix.T)[..., None])
    sd = np.sqrt(relative.var(axis=0) + (np.log(overall.upper / overall.r)[:, None] / Z95) ** 2)
    advantage = fit.advantage[:, 0]
    r = overall.r[:, None] * advantage / (mix @ advantage)[:, None]
    return np.array([r, r * np.exp(-Z95 * sd), r * np.exp(Z95 * sd)])


def _forecasts(
    latest_fit: LatestFit, fit: Shares, days: int, rng: np.random.Generator
) -> tuple[Forecast, Forecast]:
    """Today's conditions held: each variant's own R, or one R for all."""
    start = latest_fit.start
    shares = fit.share_draws[:, _share_days(latest_fit, fit, start.history.shape[1])]
    history = (start.history[..., None] * shares).transpose(0, 2, 1)
    pressure = history[..., -len(start.lags) :] @ start.lags[::-1]
    typical = np.sum(pressure * fit.advantage_draws, axis=1, keepdims=True) / pressure.sum(
        axis=1, keepdims=True
    )
    dates = day_range(start.last_day + DAY, days)

    def held(label: str, r: Floats) -> Forecast:
        infections = project(history, start.lags, days, lambda _, each: poisson_cases(rng, r * each))
        cases = start.counted(infections.sum(axis=1))
        starting = quantiles_of(np.repeat(start.r[:, None], days, axis=1))
        return Forecast(
            label=label,
            region=latest_fit.incidence.region,
            dates=dates,
            r=starting,
            daily=quantiles_of(cases),
            weekly=quantiles_of(week_totals(cases)),
        )

    return held("Summed over variants", start.r[:, None] * fit.advantage_draws / typical), held(
        "Ignoring variants", start.r[:, None]
    )
