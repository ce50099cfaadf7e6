"""Serial intervals fitted to transmission pairs, whose onsets are known only to a day or a range of days."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.core.arrays import Floats, frozen
from engine.core.errors import InputError
from engine.intervals.families import FAMILIES, expected_excess
from engine.intervals.serial_interval import EARLIEST_DAY, LATEST_DAY, SerialInterval

FITS = FAMILIES | {"kernel": "Kernel estimate"}
MIN_PAIRS, MAX_DISTINCT_PAIRS = 5, 3000
_RESAMPLES = 400
# An onset given as exact gets a window this wide, so that one formula serves every kind of pair.
_EXACT = 0.02
#: In lengths of the longest interval that was seen.
_LONG_ENOUGH = 4
#: A list in which the usual pair had less than this chance of being complete cannot show the long intervals.
_LEAST_SEEN = 0.25
_TRUNCATED = (
    "If they were gathered while the outbreak grew, long intervals are missing and the mean is too short."
)


@dataclass(frozen=True, eq=False)
class Pairs:
    """One row a pair: the earliest and latest onset of the infector, then of the infectee, in days."""

    onsets: Floats
    #: Where the pairs have dates: the days from each infector's earliest onset until the list ends.
    watched: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "onsets", frozen(self.onsets))
        if len(self.onsets) < MIN_PAIRS:
            raise InputError(
                f"Fitting needs at least {MIN_PAIRS} pairs, and there are {len(self.onsets)}.", "si"
            )
        extreme = self.intervals[np.argmax(np.abs(self.intervals))]
        if not EARLIEST_DAY / 2 <= self.intervals.min() <= self.intervals.max() <= LATEST_DAY / 2:
            raise InputError(f"One pair's onsets are {extreme:g} days apart. Check its dates.", "si")
        if np.ptp(self.intervals) == 0:
            raise InputError("All pairs have the same interval, so no spread can be fitted. Add pairs.", "si")

    @classmethod
    def of_days(cls, intervals: Floats) -> "Pairs":
        """Pairs whose onsets are `intervals` calendar days apart."""
        return cls(np.column_stack([0 * intervals, 0 * intervals + 1, intervals, intervals + 1]))

    @classmethod
    def of_dates(cls, onsets: Floats) -> "Pairs":
        """From onsets on one calendar. The list is taken to end with its last onset."""
        pairs = cls(onsets - onsets[:, :1])
        # Beyond any interval it does not matter, and is not kept, how long a pair was watched.
        watched = np.minimum(onsets.max() - onsets[:, 0], _LONG_ENOUGH * np.abs(pairs.onsets).max())
        return replace(pairs, watched=watched)

    @property
    def intervals(self) -> Floats:
        return self.onsets[:, 2:].mean(axis=1) - self.onsets[:, :2].mean(axis=1)


@dataclass(frozen=True, eq=False)
class Fit:
    family: str
    mean: float
    sd: float
    #: 95% bootstrap intervals.
    mean_range: tuple[float, float]
    sd_range: tuple[float, float]
    #: None for the kernel estimate, which has no likelihood to compare.
    aic: float | None
    #: Its `draws` are the bootstrap's fits.
    interval: SerialInterval
    #: False if its pairs' dates were too close to allow for truncation. Its AIC is then of another kind.
    is_complete: bool = True


def best_fit(fits: list[Fit]) -> Fit:
    return min(fits, key=lambda fit: (fit.aic is None, not fit.is_complete, fit.aic or 0))


def fit_pairs(pairs: Pairs, family: str, rng: np.random.Generator) -> Fit:
    """Maximum likelihood for doubly censored intervals (Reich et al. 2009), or Boomer's kernel estimate.

    With onsets uniform in [a, b] and [c, d] and G(x) = E[max(0, X − x)], a pair's likelihood is
    (G(c − b) − G(c − a) − G(d − b) + G(d − a)) / ((b − a)(d − c)). A pair is only listed if its second
    onset came by the list's end T, so with dates that is divided by 1 − (G(T − b) − G(T − a)) / (b − a).
    """
    if pairs.watched is None:
        return _fit(pairs, family, rng, f"The pairs have no dates. {_TRUNCATED}")[0]
    undated = replace(pairs, watched=None)
    if family == "kernel":
        return _fit(undated, family, rng, f"It takes the pairs as they are. {_TRUNCATED}")[0]
    note = (
        "It allows for long intervals that had not ended by the last onset. The pairs' plain mean is "
        f"{pairs.intervals.mean():.1f} days."
    )
    fit, seen = _fit(pairs, family, rng, note)
    if seen >= _LEAST_SEEN:
        return fit
    note = f"The pairs span too few days to show how long an interval can be. {_TRUNCATED}"
    return replace(_fit(undated, family, rng, note)[0], is_complete=False)


def _fit(pairs: Pairs, family: str, rng: np.random.Generator, note: str) -> tuple[Fit, float]:
    """With the median chance that a pair was complete by the list's end."""
    rows = np.round(pairs.onsets - pairs.onsets[:, :1], 1)
    if len(np.unique(rows, axis=0)) > MAX_DISTINCT_PAIRS:
        raise InputError(f"Over {MAX_DISTINCT_PAIRS:,} of the pairs differ. Round the onsets to days.", "si")
    if pairs.watched is not None:
        rows = np.column_stack([rows, pairs.watched.round(1)])
    windows, counts = np.unique(rows, axis=0, return_counts=True)
    seen = 1.0
    resampled = np.vstack([counts, rng.multinomial(counts.sum(), counts / counts.sum(), _RESAMPLES)])
    days = np.arange(EARLIEST_DAY, LATEST_DAY + 1.0)
    notes = [f"The serial interval was fitted to {counts.sum():,} pairs: {FITS[family].lower()}."]
    if family == "kernel":
        weights = kernel_weights(windows[:, 2:].mean(axis=1) - windows[:, :2].mean(axis=1), resampled, days)
        means = weights @ days
        sds, aic = np.sqrt(weights @ days**2 - means**2), None
    else:
        windows[:, [1, 3]] = np.maximum(windows[:, [1, 3]], windows[:, [0, 2]] + _EXACT)
        shortest = (windows[:, 3] - windows[:, 0]).min()
        # A family of positive times is moved back until it can hold pairs whose infectee fell ill first.
        shift = 0.0 if family == "normal" or shortest > 0.1 else np.floor(shortest) - 2
        windows[:, 2:] -= shift
        means, sds, log_likelihood = _maximise(family, windows, resampled, pairs.intervals - shift)
        if pairs.watched is not None:
            seen = float(np.median(np.repeat(_seen(family, means[:1], sds[:1], windows)[0], counts)))
        days = days[np.abs(days - means[0] - shift) < 15 * sds.max() + 2]
        excess = expected_excess(
            family, means[:, None], sds[:, None], np.arange(days[0] - 1, days[-1] + 2) - shift
        )
        weights = np.maximum(np.diff(excess, 2), 0)
        means, aic = means + shift, 2 * (2 + bool(shift)) - 2 * log_likelihood
        if shift:
            notes.append(f"It starts on day {shift:g}, because some infectees fell ill first.")
    weights = weights * (weights.mean(axis=0) > 1e-6)
    name = f"{FITS[family]} fit, mean {means[0]:.2f}, sd {sds[0]:.2f}"
    interval = SerialInterval(
        weights=weights[0],
        first_day=int(days[0]),
        name=name,
        draws=weights[1:],
        notes=(" ".join([*notes, note]),),
    )
    (mean_low, mean_high), (sd_low, sd_high) = np.quantile([means[1:], sds[1:]], [0.025, 0.975], axis=1).T
    return Fit(
        family=family,
        mean=means[0],
        sd=sds[0],
        mean_range=(mean_low, mean_high),
        sd_range=(sd_low, sd_high),
        aic=aic,
        interval=interval,
    ), seen


def kernel_bandwidth(values: Floats, counts: np.ndarray) -> Floats:
    """1.059·σ·n^(−1/5) for each row of `counts`, which says how often each of `values` was seen."""
    size = counts.sum(axis=1)
    variance = (counts @ values**2 - (counts @ values) ** 2 / size) / np.maximum(size - 1, 1)
    return 1.059 * np.sqrt(np.maximum(variance, 1e-4)) * size**-0.2


def kernel_weights(values: Floats, counts: np.ndarray, days: Floats) -> Floats:
    """The Gaussian kernel estimate at each of `days`, as equation 8 takes it, for each row of `counts`."""
    bandwidths = kernel_bandwidth(values, counts)
    reach = 6 * bandwidths.max() + 1
    near = (days > values.min() - reach) & (days < values.max() + reach)
    squares = (days[near, None] - values) ** 2
    weights = np.zeros((len(counts), len(days)))
    for row, bandwidth in enumerate(bandwidths):
        weights[row, near] = special.softmax(-squares / (2 * bandwidth**2), axis=0) @ counts[row]
    return weights / weights.sum(axis=1, keepdims=True)


def _maximise(
    family: str, windows: Floats, resampled: np.ndarray, intervals: Floats
) -> tuple[Floats, Floats, float]:
    """The mean and sd for the data (row 0) and each resample, and the data's log-likelihood."""
    a, b, c, d = windows.T[:4]
    corners, corner = np.unique([c - b, c - a, d - b, d - a], return_inverse=True)

    def log_likelihoods(means: Floats, sds: Floats) -> Floats:
        excess = expected_excess(family, means[:, None], sds[:, None], corners)[:, corner.reshape(4, -1)]
        chance = (excess[:, 0] - excess[:, 1] - excess[:, 2] + excess[:, 3]) / ((b - a) * (d - c))
        return np.log(np.maximum(chance, 1e-13) / _seen(family, means, sds, windows))

    def search(
        mean: float, sd: float, reach: float, points: int, counts: np.ndarray
    ) -> tuple[Floats, Floats, Floats]:
        steps = np.linspace(-reach, reach, points)
        centres = mean + sd * steps if family == "normal" else mean * np.exp(steps * min(sd / mean, 1.5))
        means, sds = np.repeat(centres, points), np.maximum(sd * np.exp(np.tile(steps, points)), 0.1)
        totals = counts @ log_likelihoods(means, sds).T
        return means[totals.argmax(axis=1)], sds[totals.argmax(axis=1)], totals.max(axis=1)

    mean, sd, best = _zoom_in(
        search,
        max(intervals.mean(), 0.1) if family != "normal" else intervals.mean(),
        intervals.std(),
        resampled[:1],
    )
    # Every resample is scored on one grid around the fit: a matrix product instead of hundreds of searches.
    reach = 5 / np.sqrt(len(intervals)) / _seen(family, np.array([mean]), np.array([sd]), windows).mean() ** 2
    means, sds, _ = search(mean, sd, min(reach, 1.5), 61, resampled[1:])
    return np.append(mean, means), np.append(sd, sds), best


def _seen(family: str, means: Floats, sds: Floats, windows: Floats) -> Floats:
    """For each law and pair: the chance of a second onset by the list's end, which is any fifth column."""
    if windows.shape[1] == 4:
        return np.ones((len(means), 1))
    a, b, _, _, end = windows.T
    edges, edge = np.unique([end - b, end - a], return_inverse=True)
    excess = expected_excess(family, means[:, None], sds[:, None], edges)[:, edge.reshape(2, -1)]
    # The floor keeps a law under which nothing is seen from gaining by the floor of the pairs' likelihood.
    return np.maximum(1 - (excess[:, 0] - excess[:, 1]) / (b - a), 1e-6)


def _zoom_in(
    search: Callable[..., tuple[Floats, Floats, Floats]], mean: float, sd: float, counts: np.ndarray
) -> tuple[float, float, float]:
    """Grids that halve around their best point.

    Unlike a gradient, they are safe on the likelihood's flat floor.
    """
    for reach in 1.5 * 0.5 ** np.arange(16):
        mean, sd, best = (float(each[0]) for each in search(mean, sd, reach, 9, counts))
    return mean, sd, best
