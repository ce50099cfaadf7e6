"""The automatic forecast: some paths from the renewal model, and the rest from the weekly regression."""

import math

import numpy as np

from engine.core.arrays import DAY, Floats
from engine.forecasting.outbreak import Outbreak
from engine.forecasting.renewal import depletion, future_r, renewed
from engine.forecasting.reporting import report_spacing, reported
from engine.forecasting.weekly.paths import DatedOutlook, weekly_paths
from engine.forecasting.weekly.series import Weeks
from engine.forecasting.weekly.terms import REGIONAL, SCORED_WEEKS, SEASONAL, TREND
from engine.projection.latest_fit import LatestFit
from engine.results.verdict import day_name, when

MEMBER_LABELS = {
    "renewal": "Renewal model",
    "trend": "Damped trend",
    "seasonal": "Earlier seasons",
    "regional": "Shared growth",
    "learnt": "Learnt from this file",
}
#: Judgement: the regression's share of the paths. `benchmarks/forecast_renewal.py` scores other values. More
#: does slightly better on daily reports, but slows a new outbreak too soon.
DAILY_REGRESSION_SHARE, WEEKLY_REGRESSION_SHARE = 0.2, 0.92
#: Judgement: it has half of that share after this many weeks with cases, in the present outbreak and in the
#: same weeks of the year before. Until then it has little to go by.
_FEW_WEEKS = 3
#: Judgement: the same for this many cases in the last four weeks and the next four of the year before. The
#: regression knows nothing of chains of infection, and so cannot let an outbreak end.
_FEW_CASES = 8
_REASONS = {
    "the recent trend": TREND,
    "the regions' common trend": REGIONAL,
    "the same weeks of earlier years": SEASONAL,
}
#: Judgement: a reason is named when it moves the fourth week by this much, on the log scale.
_WORTH_NAMING = 0.04
#: The same for the distance of the last week from the level of the series.
_OUT_OF_LINE = 0.15


def renewal_share(fit: LatestFit, dated: DatedOutlook | None) -> float:
    """Of the automatic forecast's paths. Without the regression's `dated` outlook, it is all of them."""
    if dated is None:
        return 1.0
    is_daily = report_spacing(fit.incidence) < 4
    totals = Weeks.of([fit.incidence], dated.origin).totals[0]
    a_year_ago = totals[-52:][:SCORED_WEEKS] if len(totals) >= 52 else np.zeros(1)
    of_the_outbreak = totals[-math.ceil(len(Outbreak.of(fit).cases) / 7) :]
    weeks = np.sum(of_the_outbreak > 0) + np.sum(a_year_ago > 0)
    cases = np.nansum(totals[-SCORED_WEEKS:]) + np.nansum(a_year_ago)
    share = DAILY_REGRESSION_SHARE if is_daily else WEEKLY_REGRESSION_SHARE
    share *= weeks**4 / (weeks**4 + _FEW_WEEKS**4)
    share *= cases**2 / (cases**2 + _FEW_CASES**2)
    return float(1 - share)


def mixed_paths(
    fit: LatestFit,
    dated: DatedOutlook | None,
    share: float,
    days: int,
    holiday_shares: tuple[float, ...],
    rng: np.random.Generator,
    population: float | None = None,
) -> tuple[Floats, Floats]:
    """R and the reports, each (paths, days), with that `share` of the paths from the renewal model.

    Any run of rows is a fair sample.
    """
    paths = len(fit.start.r)
    renewing = round(paths * share)
    r_rng, case_rng, report_rng, weekly_rng, weekly_report_rng, depletion_rng = rng.spawn(6)
    r, reports = np.empty((2, paths, days))
    first, rest = np.split(rng.permutation(paths), [renewing])
    if first.size:
        future = future_r(fit, renewing, days, r_rng)
        r[first], counts = renewed(fit, future, case_rng, depletion(fit, renewing, population, depletion_rng))
        reports[first] = reported(fit, counts, True, holiday_shares, report_rng)
    if rest.size:
        assert dated is not None
        draws_a_week = max(7 / report_spacing(fit.incidence), 1) if fit.incidence.is_level else 7
        r[rest], counts = weekly_paths(
            fit, dated, fit.dispersion / draws_a_week, (len(rest), days), weekly_rng
        )
        reports[rest] = reported(fit, counts, False, holiday_shares, weekly_report_rng)
    return r, reports


def main_reason(fit: LatestFit, dated: DatedOutlook | None, share: float, r: Floats) -> str:
    """What drives the forecast, in a sentence. `share` is the renewal model's, and `r` the paths of R."""
    if dated is None or share >= 0.5:
        estimate, has_dates = fit.estimate, fit.incidence.dated
        quoted = f"{estimate.latest_values[0]:.2f} {when(estimate, has_dates)}"
        last = day_name(fit.incidence.last_day + r.shape[1] * DAY, has_dates)
        return (
            f"The forecast rests mainly on R, put at {quoted}, which is expected to be near "
            f"{np.median(r[:, -1]):.1f} by {last}."
        )
    contributions = dated.outlook.contributions
    pushes = {name: sum(contributions[term] for term in terms) for name, terms in _REASONS.items()}
    # The regression starts from the filtered level, which a reader would otherwise take for the last week's.
    surprise = np.log1p(Weeks.of([fit.incidence], dated.origin).totals[0, -1]) - dated.outlook.level
    if abs(surprise) > _OUT_OF_LINE:
        pushes[f"the {'lower' if surprise > 0 else 'higher'} weeks before the last"] = -surprise
    named = sorted(
        (name for name in pushes if abs(pushes[name]) > _WORTH_NAMING), key=lambda name: -abs(pushes[name])
    )
    up, down = (_listed([name for name in named if side * pushes[name] > 0]) for side in (1, -1))
    if up and down:
        return f"The forecast is pushed up by {up}, but down by {down}."
    if up or down:
        return f"The forecast is pushed {'up' if up else 'down'} by {up or down}."
    return "Nothing in the recent weeks points clearly up or down, so the forecast stays near the last level."


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
