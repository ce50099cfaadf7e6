"""Step 4: how wrong the same method was on earlier releases, relative to what it expected to come."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.observation.late.development import Development
from engine.observation.late.level import Level
from engine.observation.late.releases import Releases

# Adjusted on real triangles. `benchmarks/tune_nowcast.py` halves and doubles each.
#: The releases whose errors set the band, and the replays that the prior for those errors is worth.
REPLAYS, WEEKLY_REPLAYS, PRIOR_REPLAYS = 75, 26, 2.0
#: Recent replays' mean error is carried forward: its half-life in releases, the precision of its prior, and
#: the share of it that lasts.
BIAS_HALF_LIFE, BIAS_PRIOR, BIAS_SHARE = 5.0, 20.0, 0.5

# Judgements that no script varies. `benchmarks/late_reports.py` scores the nowcast as a whole.
#: Before any replay: the sd of the error that periods share, and of that which is each one's own.
PRIOR_SHARED, PRIOR_OWN = 0.25, 0.2
#: A replay with fewer cases than this to come says little beyond counting noise.
_FEW_CASES = 8.0
#: Periods up to this many days apart are compared to find the error that they share.
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Errors:
    """For each age, the sd beyond counting noise of what is still to come, as a share of it."""

    shared: Floats
    own: Floats
    #: The share by which it has lately been more than expected, as while delays lengthen.
    bias: Floats | float = 0.0


def replayed_errors(releases: Releases, development: Development, level: Level) -> Errors:
    count, size = releases.counts.shape
    ages = np.arange(size)
    age_now = ages + (releases.latest[-1] - releases.latest)[:, None]
    arrived = _counts_at(releases, np.minimum(age_now, releases.wait)) - releases.counts

    def until_now(logs: Floats) -> Floats:
        return (
            np.expm1(development.at(logs, ages) - development.at(logs, age_now))
            * development.completeness
            * level.mean
        )

    expected, gross = until_now(development.to_come), until_now(development.to_be_added).clip(0)
    in_all = np.expm1(development.at(development.to_be_added, ages)) * development.completeness * level.mean
    noise = (2 * gross - expected + gross**2 / level.shape).clip(0) / (gross + 1e-9) ** 2
    error = _winsorised((arrived - expected) / (gross + 1e-9), np.sqrt(noise + 1))
    replays = REPLAYS if releases.by_weekday else WEEKLY_REPLAYS
    # A replay counts by how much of its outcome is known, and the first releases had nothing to learn from.
    number = np.arange(count)[:, None]
    weight = (
        gross
        / (in_all + 1e-9)
        * (gross / (gross + _FEW_CASES)) ** 2
        * releases.exists
        * (ages < releases.wait)
    )
    weight *= releases.held[:, None]
    weight *= (number >= count - 1 - replays) * np.minimum(
        number / (14 if releases.by_weekday else 3), 1
    ) ** 2

    near = np.exp(-0.5 * (np.subtract.outer(ages, ages) / (0.5 + 0.25 * ages)) ** 2)

    def pooled(values: Floats, weights: Floats, prior: float) -> Floats:
        total, mass = (values * weights).sum(axis=0) @ near, weights.sum(axis=0) @ near
        strength = PRIOR_REPLAYS * near.sum(axis=0)
        return (total.clip(0) + strength * prior) / (mass + strength)

    total = pooled(error**2 - np.where(weight > 0, noise, 0), weight, PRIOR_SHARED**2 + PRIOR_OWN**2)
    gaps = range(1, max(_NEIGHBOURS // releases.period, 1) + 1)
    products = np.vstack([error * np.roll(error, -gap, axis=1) for gap in gaps])
    weights = np.vstack([np.sqrt(weight * np.roll(weight, -gap, axis=1)) for gap in gaps]) / len(gaps)
    shared = np.clip(pooled(products, weights, PRIOR_SHARED**2), 0.2 * total, 0.9 * total)
    recent = weight * 0.5 ** ((count - 1 - number) / BIAS_HALF_LIFE) / (noise + total)
    bias = (error * recent).sum(axis=0) @ near / ((recent.sum(axis=0) + BIAS_PRIOR) @ near)
    return Errors(
        np.sqrt(shared + development.unseen_delay_sd**2), np.sqrt(total - shared), BIAS_SHARE * bias
    )


def _counts_at(releases: Releases, ages: np.ndarray) -> Floats:
    """Each cell's period, as the first release that found it at least `ages` old had it."""
    periods = releases.latest[:, None] - np.arange(ages.shape[1])
    release = np.searchsorted(releases.latest, periods + ages).clip(max=len(releases.latest) - 1)
    return releases.counts[release, (releases.latest[release] - periods).clip(0, ages.shape[1] - 1)]


def _winsorised(errors: Floats, scale: Floats) -> Floats:
    """One batch of forgotten reports must not widen the band for two months."""
    return np.clip(errors, -2 * scale, 2 * scale)
