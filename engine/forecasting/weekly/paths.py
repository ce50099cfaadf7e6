"""From weekly centres and spreads to joint daily paths, with the R that each implies."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from engine.core.arrays import DAY, Floats
from engine.core.renewal import r_from_growth
from engine.forecasting.weekly.regression import FREEDOM, Outlook
from engine.forecasting.weekly.series import unit_of
from engine.projection.latest_fit import LatestFit

# All of these are judgements.
#: A path's error is one of today's level plus a wandering growth. These set only its shape, not its size.
_LEVEL_SD, _GROWTH_SD, _GROWTH_KEPT = 0.08, 0.02, 0.96
#: The spread of the last week's level, as a share of that of the week after.
_SPREAD_NOW = 0.55
#: At least this share of a week's variance is the epidemic's, however noisy the reports.
_LEAST_OWN_VARIANCE = 0.3
#: In scales of the t distribution, so that no path explodes.
_LARGEST_ERROR = 7
#: The sd in days of the smoothing between weeks, and the fastest daily growth that is turned into an R.
_SMOOTHING_DAYS, _FASTEST_GROWTH = 2.5, 0.5
#: The days over which R passes from today's estimate to the one that the path's growth implies.
_JOINING_DAYS = 7


@dataclass(frozen=True, eq=False)
class DatedOutlook:
    outlook: Outlook
    #: The last day whose count is known. The outlook's weeks start after it.
    origin: np.datetime64


def weekly_paths(
    fit: LatestFit,
    dated: DatedOutlook,
    week_noise: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """R and expected counts on the days after the fit, each of the `shape` (paths, days).

    `week_noise` is the variance that reporting will add to a log weekly total.
    """
    (paths, days), outlook, start = shape, dated.outlook, fit.start
    centre, variance = outlook.centre, outlook.scale**2
    if not fit.incidence.is_level:
        week_noise = week_noise + np.expm1(centre) * np.exp(-2 * centre)
    spread = np.sqrt(
        np.maximum(variance - week_noise * (FREEDOM - 2) / FREEDOM, _LEAST_OWN_VARIANCE * variance)
    )
    skipped = int((start.last_day - dated.origin) // DAY)
    # A day's infections show in the counts a delay later.
    delay = min(round(float(start.delay @ np.arange(len(start.delay)))), 7 * len(centre) - skipped - days)
    reach = skipped + days + delay + 1
    logs = _daily_curve(np.append(max(outlook.level, 0), centre))[:reach]
    logs = logs + _daily_curve(np.append(_SPREAD_NOW * spread[0], spread))[:reach] * _errors(
        paths, reach, rng
    )
    counts = np.expm1(logs[:, skipped + 1 :][:, :days].clip(0)) * unit_of(fit.incidence) / 7
    grid = np.linspace(-_FASTEST_GROWTH, _FASTEST_GROWTH, 201)
    r = np.interp(np.diff(logs)[:, skipped + delay :], grid, r_from_growth(grid, start.lags))
    if start.imported:
        r *= 1 - start.imported / np.maximum(counts, start.imported)
    return _joined_to(start.r, r), counts


def _joined_to(today: Floats, implied: Floats) -> Floats:
    """Each path starts from the draw of `today`'s R that has its rank, and reaches its own within a week.

    The regression knows more than the estimate of R does, so the two differ, and R would otherwise jump.
    """
    ranks = np.argsort(np.argsort(implied[:, 0]))
    gap = np.sort(today)[(2 * ranks + 1) * len(today) // (2 * len(ranks))] - implied[:, 0]
    fading = np.maximum(1 - np.arange(1, implied.shape[1] + 1) / _JOINING_DAYS, 0)
    return np.maximum(implied + gap[:, None] * fading, 0)


def _daily_curve(weekly: Floats) -> Floats:
    """A smooth curve with these weekly means, from the last day of the first week."""
    days, middles = np.arange(-7, 7 * len(weekly) + 7), 7 * np.arange(-1, len(weekly) + 1) + 3
    knots = weekly
    for _ in range(3):
        line = np.interp(days, middles, np.pad(knots, 1, "reflect", reflect_type="odd"))
        curve = ndimage.gaussian_filter1d(line, _SMOOTHING_DAYS, mode="nearest")[7:-7]
        knots = knots + weekly - curve.reshape(-1, 7).mean(axis=1)
    return curve[6:]


def _errors(paths: int, days: int, rng: np.random.Generator) -> Floats:
    """Smooth paths that are standard Student's t on every day. A longer horizon starts the same."""
    tails = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, paths))
    level, growth = _LEVEL_SD * rng.standard_normal(paths), _GROWTH_SD * rng.standard_normal(paths)
    errors = np.empty((days, paths))
    for day, shock in enumerate(rng.standard_normal((days, paths))):
        growth = _GROWTH_KEPT * growth + _GROWTH_SD * np.sqrt(1 - _GROWTH_KEPT**2) * shock
        errors[day] = level = level + growth
    lags = np.abs(np.subtract.outer(np.arange(days), np.arange(days)))
    variance = _LEVEL_SD**2 + _GROWTH_SD**2 * np.diag((_GROWTH_KEPT**lags).cumsum(axis=0).cumsum(axis=1))
    errors *= tails / np.sqrt(variance)[:, None]
    return errors.T.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
