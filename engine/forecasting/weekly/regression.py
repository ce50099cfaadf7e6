"""The weekly regression: general coefficients, moved towards what the file's own past shows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.forecasting.weekly.terms import REGIONAL, SCORED_WEEKS, SEASONAL, TERMS, TREND, Predictors

#: The terms that each of the regression's models uses.
MODEL_TERMS = {
    "trend": TREND,
    "seasonal": (*TREND, *SEASONAL),
    "regional": (*TREND, *REGIONAL),
    "learnt": TERMS,
}

# `benchmarks/forecast_tuning.py` chose the settings from here to `SCALE_PRIOR_WEEKS`.
# It fits them to ten public weekly sets, and the daily terms to COVID-19 cases by country.
COEFFICIENTS = {
    "growth": 0.628,
    "rise": 0.365,
    "daily growth": 0.402,
    "daily rise": -0.449,
    "daily acceleration": 0.474,
    "shared growth": 2.394,
    "season": 0.522,
    "season's height": -0.028,
}
#: The penalty that holds a file's own coefficients to those.
RIDGE_PENALTY = 12.0
#: The parts of a forecast's variance: see `_expected_scale`.
FROM_NOISE, FROM_SHOCKS, FROM_CHANGE, FROM_TIME = 1.0, 1.1, 0.21, 0.01
#: The power of the weeks ahead by which the shocks' and time's parts grow.
WIDENING = 1.6
#: The half-life, in weeks, of the past errors that correct that variance, and the weeks that it is worth.
ERROR_HALF_LIFE, SCALE_PRIOR_WEEKS = 5.1, 10.0

#: Judgement: errors are Student's t with this many degrees of freedom.
FREEDOM = 5
_MEAN_ABSOLUTE_T = np.sqrt(FREEDOM / np.pi) * special.gamma((FREEDOM - 1) / 2) / special.gamma(FREEDOM / 2)
#: Judgement: how far diseases differ in a term's coefficient. That of the height is per week, and so smaller.
_COEFFICIENT_SD = np.array([0.04 if name == "season's height" else 0.3 for name in TERMS])


@dataclass(frozen=True, eq=False)
class Outlook:
    """One region's log(1 + weekly total) in the weeks ahead."""

    #: That of the last week, without its noise.
    level: float
    #: For each week ahead: the centre and the scale of a t distribution.
    centre: Floats
    scale: Floats
    #: What each of `TERMS` adds to the centre, `SCORED_WEEKS` ahead.
    contributions: Mapping[str, float]
    has_seasons: bool
    has_other_regions: bool


def outlooks(predictors: Predictors, terms: Collection[str] = TERMS) -> list[Outlook]:
    """One for each region of the `predictors`, from the named `terms` alone."""
    is_used = np.isin(TERMS, list(terms))
    past_terms, next_terms = predictors.past_terms * is_used, predictors.terms * is_used
    general = np.array([COEFFICIENTS[name] for name in TERMS])
    followed = _what_followed(predictors)
    past_scale = _expected_scale(predictors, past_terms @ general)
    coefficients = _ridge_coefficients(past_terms, followed, past_scale, general)
    past_errors = followed - (past_terms @ coefficients[..., None])[..., 0]
    changes = next_terms @ coefficients[-1]
    scales = _scale_correction(past_errors / past_scale) * _expected_scale(predictors, changes[:, None])[:, 0]
    # An error in the last week's nowcast is one of the level and of its growth alike.
    from_nowcast = predictors.nowcast_variance[:, None] * (1 + np.arange(1, changes.shape[-1] + 1))
    return [
        Outlook(
            level=float(level),
            centre=np.maximum(level + changes[row], 0),
            scale=np.sqrt(scales[row] ** 2 + from_nowcast[row]),
            contributions=dict(zip(TERMS, next_terms[row, SCORED_WEEKS - 1] * coefficients[-1], strict=True)),
            has_seasons=bool(predictors.has_seasons[row]),
            has_other_regions=len(changes) > 1,
        )
        for row, level in enumerate(predictors.level[:, -1])
    ]


def _expected_scale(predictors: Predictors, changes: Floats) -> Floats:
    """The t scale of forecasts from the last weeks, before their errors are seen: (regions, weeks, ahead).

    It grows with the series' noise and shocks, with the `changes` that are forecast, and as counts get small.
    """
    origins = slice(-changes.shape[1], None)
    noise, shock, level = (
        each[:, origins, None] for each in (predictors.noise, predictors.shock, predictors.level)
    )
    time = np.arange(1, changes.shape[-1] + 1) ** WIDENING
    poisson = np.exp(-np.maximum(level + changes, 0)) if predictors.counted else 0
    return np.sqrt(
        FROM_NOISE * (noise + poisson) / 2
        + (FROM_SHOCKS * shock + FROM_TIME) * time
        + FROM_CHANGE * changes**2
    )


def _what_followed(predictors: Predictors) -> Floats:
    """How far each later week came to lie from each week's level: (regions, weeks, `SCORED_WEEKS`)."""
    later = np.pad(predictors.logs[:, 1:], ((0, 0), (0, SCORED_WEEKS)), constant_values=np.nan)
    later = np.lib.stride_tricks.sliding_window_view(later, SCORED_WEEKS, axis=1)
    return later - np.where(np.isnan(predictors.logs), np.nan, predictors.level)[..., None]


def _ridge_coefficients(terms: Floats, followed: Floats, scale: Floats, general: Floats) -> Floats:
    """For each week, a ridge regression towards `general` on the outcomes known by then: (weeks, terms)."""
    regions, weeks = followed.shape[:2]
    errors = np.nan_to_num(followed - terms @ general)
    # Large errors count less, as in a fit of the median. Regions move together, so n are worth √n.
    weights = ~np.isnan(followed) / (scale * np.hypot(scale, errors) * np.sqrt(regions))
    products = np.zeros((weeks + SCORED_WEEKS, len(TERMS), len(TERMS) + 1))
    for ahead in range(SCORED_WEEKS):
        each = terms[:, :, ahead]
        weighted = (each * weights[:, :, ahead, None]).transpose(1, 2, 0)
        products[ahead + 1 :][:weeks] += weighted @ np.dstack([each, errors[:, :, ahead]]).transpose(1, 0, 2)
    known = np.cumsum(products[:weeks], axis=0)
    ridge = np.diag(RIDGE_PENALTY / _COEFFICIENT_SD**2)
    return general + np.linalg.solve(known[..., :-1] + ridge, known[..., -1:])[..., 0]


def _scale_correction(errors: Floats) -> Floats:
    """(regions, 1): the recent size of the standardised `errors` over the expected one, shrunk towards 1."""
    recency = 0.5 ** (np.arange(errors.shape[1])[::-1] / ERROR_HALF_LIFE) / SCORED_WEEKS
    weeks = (~np.isnan(errors)).sum(axis=-1) @ recency
    total = np.nansum(np.abs(errors), axis=-1) @ recency / _MEAN_ABSOLUTE_T
    if len(errors) > 1:
        # The regions' mean counts as one more record.
        weeks, total = weeks + weeks.mean(), total + total.mean()
    return ((total + SCALE_PRIOR_WEEKS) / (weeks + SCALE_PRIOR_WEEKS))[:, None]
